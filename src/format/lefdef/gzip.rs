//! Writes one gzip stream whose blocks are compressed on several threads.

use std::io::{self, Write};

use flate2::{Compress, Compression, Crc, FlushCompress};

use crate::runtime::{memory, par};

const BLOCK_BYTES: usize = 1 << 18;
const BATCH_BYTES: usize = 16 * BLOCK_BYTES;
/// More than a compressor's tables take.
const COMPRESSOR_BYTES: usize = 1 << 20;
/// Higher levels take several times as long to save a third.
const LEVEL: Compression = Compression::fast();
/// Deflate, with no name and no time.
const HEADER: [u8; 10] = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff];
/// A last block that holds nothing.
const END: [u8; 2] = [3, 0];

pub(super) struct Gzip<W> {
    out: W,
    batch: Vec<u8>,
    crc: Crc,
}

impl<W: Write> Gzip<W> {
    pub fn new(mut out: W) -> io::Result<Self> {
        out.write_all(&HEADER)?;
        Ok(Self {
            out,
            batch: memory::reserved(BATCH_BYTES).map_err(io::Error::other)?,
            crc: Crc::new(),
        })
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.flush()?;
        self.out.write_all(
            &[&END[..], &self.crc.sum().to_le_bytes(), &self.crc.amount().to_le_bytes()].concat(),
        )
    }
}

impl<W: Write> Write for Gzip<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.batch.len() == BATCH_BYTES {
            self.flush()?;
        }
        let taken = bytes.len().min(BATCH_BYTES - self.batch.len());
        self.batch.extend_from_slice(&bytes[..taken]);
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        let blocks: Vec<_> = self.batch.chunks(BLOCK_BYTES).collect();
        for packed in par::map(blocks.len(), |index| deflated(blocks[index])) {
            self.out.write_all(&packed?)?;
        }
        self.crc.update(&self.batch);
        self.batch.clear();
        Ok(())
    }
}

/// A sync flush ends the data on a whole byte, so that the next block's can follow it.
fn deflated(block: &[u8]) -> io::Result<Vec<u8>> {
    let mut packed =
        memory::reserved(block.len() + block.len() / 4 + 256).map_err(io::Error::other)?;
    memory::probe(COMPRESSOR_BYTES).map_err(io::Error::other)?;
    let mut compressor = Compress::new(LEVEL, false);
    loop {
        let (done, written) = (compressor.total_in() as usize, packed.len());
        compressor.compress_vec(&block[done..], &mut packed, FlushCompress::Sync)?;
        if compressor.total_in() as usize == block.len() && packed.ends_with(&[0, 0, 0xff, 0xff]) {
            return Ok(packed);
        } else if packed.len() == written {
            return Err(io::Error::other("the compressor made no progress"));
        }
    }
}
