//! The eight ways to lay a cell down, by their names in DEF.

/// How a cell or a row is turned and mirrored. A position is always the lower-left corner of the
/// box that results.
//  The values are bits: 4 swaps x and y, and after that 1 mirrors x and 2 mirrors y.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum Orientation {
    /// As drawn.
    #[default]
    N = 0,
    /// Mirrored left to right.
    FN = 1,
    /// Mirrored top to bottom.
    FS = 2,
    /// Half a turn.
    S = 3,
    /// A quarter turn anticlockwise, then mirrored left to right.
    FW = 4,
    /// A quarter turn anticlockwise.
    W = 5,
    /// A quarter turn clockwise.
    E = 6,
    /// A quarter turn clockwise, then mirrored left to right.
    FE = 7,
}

impl Orientation {
    /// All eight, the four that keep width and height first.
    pub const ALL: [Self; 8] =
        [Self::N, Self::FN, Self::FS, Self::S, Self::FW, Self::W, Self::E, Self::FE];

    /// Its name in DEF and Bookshelf files.
    pub fn name(self) -> &'static str {
        ["N", "FN", "FS", "S", "FW", "W", "E", "FE"][self as usize]
    }

    /// The orientation of this name, in any case.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|orientation| orientation.name().eq_ignore_ascii_case(name))
    }

    /// True for a quarter turn, which swaps width and height.
    pub fn is_turned(self) -> bool {
        self as u8 & 4 != 0
    }

    /// Where a point lies after the change, when both count from the cell's centre.
    #[inline]
    pub fn apply(self, [x, y]: [f64; 2]) -> [f64; 2] {
        let [x, y] = if self.is_turned() { [y, x] } else { [x, y] };
        let [mirror_x, mirror_y] = self.mirrors();
        [if mirror_x { -x } else { x }, if mirror_y { -y } else { y }]
    }

    /// Whether x and whether y is mirrored, after any quarter turn.
    #[inline]
    pub(crate) fn mirrors(self) -> [bool; 2] {
        [self as u8 & 1 != 0, self as u8 & 2 != 0]
    }

    /// The same turn with other mirrors.
    pub(crate) fn with_mirrors(self, [x, y]: [bool; 2]) -> Self {
        Self::ALL[self as usize & 4 | usize::from(x) | usize::from(y) << 1]
    }
}

#[cfg(test)]
mod tests {
    use super::Orientation::*;

    #[test]
    fn a_point_goes_where_def_puts_it() {
        let images = [N, W, S, E, FN, FW, FS, FE].map(|orientation| orientation.apply([2.0, 1.0]));
        let turned = [[2., 1.], [-1., 2.], [-2., -1.], [1., -2.]];
        assert_eq!(images[..4], turned);
        assert_eq!(images[4..], turned.map(|[x, y]| [-x, y]));
    }
}
