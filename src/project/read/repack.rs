//! Replaces the data of one entry of a zip archive, and changes only the numbers that depend on it.
//!
//! A zip writer would make all headers anew, and drop from them what it does not know.

use std::io::{Cursor, Write};
use std::ops::Range;

use flate2::write::DeflateEncoder;
use zip::{CompressionMethod, ZipArchive};

const DESCRIPTOR: &[u8] = b"PK\x07\x08";
const DIRECTORY_HEADER: &[u8] = b"PK\x01\x02";
const ZIP64_END: &[u8] = b"PK\x06\x06";
const ZIP64_LOCATOR: &[u8] = b"PK\x06\x07";
const END: &[u8] = b"PK\x05\x06";

/// In a field of four bytes, this says that the number is in a Zip64 record.
const IN_ZIP64: u64 = 0xFFFF_FFFF;

/// Where a little-endian number stands.
type Field = Range<usize>;

/// The checksum, the packed size and the unpacked size of an entry, in the order that headers have them.
type Sums = [u64; 3];

/// A copy of the archive, in which the numbers are changed before the data is.
struct Patch {
    bytes: Vec<u8>,
    /// The entry's data, and how long the new is.
    data: Range<usize>,
    new_length: u64,
}

/// `None` if the archive is not laid out as its directory says.
pub(super) fn replace_entry(archive: &[u8], index: usize, content: &[u8]) -> Option<Vec<u8>> {
    let mut zip = ZipArchive::new(Cursor::new(archive)).ok().filter(|zip| zip.offset() == 0)?;
    let directory = usize::try_from(zip.central_directory_start()).ok()?;
    let entry = zip.by_index_raw(index).ok()?;
    let packed = if entry.compression() == CompressionMethod::Stored { content.to_vec() } else { deflate(content)? };
    let mut checksum = flate2::Crc::new();
    checksum.update(content);
    let old = [entry.crc32().into(), entry.compressed_size(), entry.size()];
    let new = [checksum.sum().into(), packed.len() as u64, content.len() as u64];

    let start = usize::try_from(entry.data_start()?).ok()?;
    let end = start.checked_add(usize::try_from(entry.compressed_size()).ok()?).filter(|&end| end <= directory)?;
    let mut patch = Patch { bytes: archive.to_vec(), data: start..end, new_length: packed.len() as u64 };
    patch.local_header(usize::try_from(entry.header_start()).ok()?, old, new)?;
    let after = patch.directory(directory, usize::try_from(entry.central_header_start()).ok()?, new)?;
    patch.end_records(after)?;
    Some([patch.bytes.get(..start)?, &packed, patch.bytes.get(end..)?].concat())
}

fn deflate(content: &[u8]) -> Option<Vec<u8>> {
    let mut encoder = DeflateEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(content).ok()?;
    encoder.finish().ok()
}

fn field(at: usize, width: usize) -> Field {
    at..at + width
}

impl Patch {
    fn has(&self, at: usize, signature: &[u8]) -> bool {
        self.bytes.get(at..).is_some_and(|rest| rest.starts_with(signature))
    }

    fn get(&self, field: &Field) -> Option<u64> {
        Some(self.bytes.get(field.clone())?.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte)))
    }

    fn short(&self, at: usize) -> Option<usize> {
        usize::try_from(self.get(&field(at, 2))?).ok()
    }

    fn set(&mut self, field: &Field, number: u64) -> Option<()> {
        let bytes = number.to_le_bytes();
        let (kept, lost) = bytes.split_at_checked(field.len())?;
        self.bytes.get_mut(field.clone())?.copy_from_slice(kept);
        lost.iter().all(|&byte| byte == 0).then_some(())
    }

    /// Keeps an offset on its target, if that lies behind the data.
    fn shift(&mut self, field: &Field) -> Option<()> {
        match self.get(field)?.checked_sub(self.data.end as u64) {
            Some(behind) => self.set(field, behind.checked_add(self.data.start as u64 + self.new_length)?),
            None => Some(()),
        }
    }

    /// The fields of a header at some places, or those of its Zip64 record that stand in for them.
    fn widened<const N: usize>(&self, places: [usize; N], extra: Range<usize>) -> Option<[Field; N]> {
        const ZIP64_ID: usize = 1;
        let mut record = extra.start;
        while record + 4 <= extra.end && self.short(record)? != ZIP64_ID {
            record += 4 + self.short(record + 2)?;
        }
        let mut next = record + 4;
        let mut fields = places.map(|at| field(at, 4));
        for narrow in &mut fields {
            if self.get(narrow)? == IN_ZIP64 {
                *narrow = Some(field(next, 8)).filter(|wide| wide.end <= extra.end)?;
                next += 8;
            }
        }
        Some(fields)
    }

    /// A writer that streams, as Java's does, leaves zeros here and puts the sums behind the data.
    fn local_header(&mut self, at: usize, old: Sums, new: Sums) -> Option<()> {
        const STREAMED: usize = 1 << 3;
        let is_streamed = self.short(at + 6)? & STREAMED != 0;
        let [size, packed] = self.widened([at + 22, at + 18], at + 30 + self.short(at + 26)?..self.data.start)?;
        for (field, number) in [field(at + 14, 4), packed, size].iter().zip(new) {
            if !is_streamed || self.get(field)? != 0 {
                self.set(field, number)?;
            }
        }
        if is_streamed { self.descriptor(old, new) } else { Some(()) }
    }

    /// Its signature is optional, and its sizes have four bytes or eight.
    fn descriptor(&mut self, old: Sums, new: Sums) -> Option<()> {
        let at = self.data.end + if self.has(self.data.end, DESCRIPTOR) { DESCRIPTOR.len() } else { 0 };
        let layouts = [4, 8].map(|width| [field(at, 4), field(at + 4, width), field(at + 4 + width, width)]);
        let fields = layouts.iter().find(|fields| fields.each_ref().map(|field| self.get(field)) == old.map(Some))?;
        fields.iter().zip(new).try_for_each(|(field, number)| self.set(field, number))
    }

    /// `own` is the header of the entry. Returns where the directory ends.
    fn directory(&mut self, mut at: usize, own: usize, new: Sums) -> Option<usize> {
        while self.has(at, DIRECTORY_HEADER) {
            let extra = field(at + 46 + self.short(at + 28)?, self.short(at + 30)?);
            let next = extra.end + self.short(at + 32)?;
            let [size, packed, offset] = self.widened([at + 24, at + 20, at + 42], extra)?;
            if at == own {
                [field(at + 16, 4), packed, size].iter().zip(new).try_for_each(|(field, sum)| self.set(field, sum))?;
            }
            self.shift(&offset)?;
            at = next;
        }
        Some(at)
    }

    /// These say where the directory is.
    fn end_records(&mut self, mut at: usize) -> Option<()> {
        if self.has(at, ZIP64_END) {
            self.shift(&field(at + 48, 8))?;
            at = (at + 12).checked_add(usize::try_from(self.get(&field(at + 4, 8))?).ok()?)?;
        }
        if self.has(at, ZIP64_LOCATOR) {
            self.shift(&field(at + 8, 8))?;
            at += 20;
        }
        let offset = self.has(at, END).then(|| field(at + 16, 4))?;
        if self.get(&offset)? == IN_ZIP64 { Some(()) } else { self.shift(&offset) }
    }
}
