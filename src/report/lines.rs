//! Lines and columns of byte offsets.

/// One line can be the whole file, so positions are kept by block and not by line.
const BLOCK: usize = 1024;

pub struct Lines<'a> {
    bytes: &'a [u8],
    /// The position at which each block begins.
    blocks: Vec<(usize, usize)>,
}

fn advance((line, column): (usize, usize), bytes: &[u8]) -> (usize, usize) {
    let characters = |bytes: &[u8]| bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count();
    match memchr::memrchr(b'\n', bytes) {
        Some(last) => (line + memchr::memchr_iter(b'\n', bytes).count(), 1 + characters(&bytes[last + 1..])),
        None => (line, column + characters(bytes)),
    }
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { bytes: text.as_bytes(), blocks: vec![(1, 1)] }
    }

    /// The line and the column in characters, both from 1.
    pub fn position(&mut self, offset: usize) -> (usize, usize) {
        let block = offset / BLOCK;
        for last in self.blocks.len() - 1..block {
            self.blocks.push(advance(self.blocks[last], &self.bytes[last * BLOCK..(last + 1) * BLOCK]));
        }
        advance(self.blocks[block], &self.bytes[block * BLOCK..offset])
    }
}
