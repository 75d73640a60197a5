//! What the reader warns of. Each kind is told once, at the first place that it is found.

use super::file::{File, Word};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Warning {
    UnknownStatement,
    RepeatedMaster,
    UnknownMember,
    SlantedOutline,
    TurnedRow,
    PinShape,
    NoLayers,
    NoUnits,
    EdgeSpacing,
    OneSiteGaps,
    ImplantRules,
    SitePattern,
    GroupLimits,
    ComponentWeight,
    MovableSoftHalo,
    TiedBlockage,
}

impl Warning {
    fn message(self, name: Word<'_>) -> String {
        let unenforced = |what: String| format!("{what}, which placekit does not enforce");
        match self {
            Self::UnknownStatement => format!("{name} is no statement of DEF 5.8, and is skipped"),
            Self::RepeatedMaster => {
                format!("the master {name} differs from an earlier one of that name, which is used")
            }
            Self::UnknownMember => format!("a group lists {name}, which is no component"),
            Self::SlantedOutline => "a polygon has slanted edges, so its box is used".into(),
            Self::TurnedRow => format!("the row {name} is turned, so no cell is placed in it"),
            Self::PinShape => {
                format!(
                    "the unplaced pin {name} has a shape, which is replaced by one on its track"
                )
            }
            Self::NoLayers => format!("no routing layer has tracks, so {name} gets no shape"),
            Self::NoUnits => {
                "it has no UNITS statement, so the LEF's units are used, or 100".into()
            }
            Self::EdgeSpacing => unenforced(format!("the master {name} has an edge spacing rule")),
            Self::OneSiteGaps => unenforced(format!(
                "the narrowest filler, {name}, is wider than a site and so forbids one-site gaps"
            )),
            Self::ImplantRules => {
                unenforced(format!("the implant layer {name} has a least width or spacing"))
            }
            Self::SitePattern => unenforced(format!("the master {name} has a pattern of sites")),
            Self::GroupLimits => unenforced(format!("the group {name} has a limit on its extent")),
            Self::ComponentWeight => {
                unenforced(format!("{name} has a WEIGHT to hold it near its position"))
            }
            Self::MovableSoftHalo => unenforced(format!("{name} may move and has a SOFT halo")),
            Self::TiedBlockage => {
                unenforced(format!("a placement blockage is to move with the component {name}"))
            }
        }
    }
}

/// The messages so far, in order.
#[derive(Default)]
pub(super) struct Warnings {
    pub messages: Vec<String>,
    told: Vec<Warning>,
}

impl Warnings {
    /// Warns about `name`, a word of `file`, unless this kind of warning has been given.
    pub fn add(&mut self, warning: Warning, file: &File, name: Word<'_>) {
        if !self.told.contains(&warning) {
            self.told.push(warning);
            self.messages.push(file.message(name, warning.message(name)));
        }
    }
}
