//! The frame of a snapshot: a header, pages that each have a checksum, and a footer.

use std::fs::File;
use std::io::{self, Write};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use memmap2::{Mmap, MmapMut};
use twox_hash::XxHash3_64;

use crate::{Control, ReadError};

/// The line ends and the high bit show a transfer that took the file for text.
pub(crate) const MAGIC: &[u8; 8] = b"\x89SGO\r\n\x1a\n";
const VERSION: u32 = 1;
/// The magic, the version, and its complement, which tells a damaged version from a newer one.
const HEADER: usize = 16;
/// Where the directory starts and ends, a checksum of those two, and the magic.
const FOOTER: usize = 32;
const PAGE: usize = 16 << 10;
/// Checking this many bytes takes about as long as starting a process.
const CHECKED_AT_ONCE: usize = 2 << 20;

/// What is done when a page turns out to be damaged after the object was opened.
pub(crate) type OnDamage = fn(ReadError) -> !;

#[expect(unsafe_code)]
pub(crate) fn map(file: &File) -> io::Result<Mmap> {
    // SAFETY: a map is sound while nobody changes its file in place. subgrep replaces a snapshot
    // by renaming, and the manual asks the same of other programs.
    unsafe { Mmap::map(file) }
}

/// Bytes from elsewhere than a file, aligned as a map would be.
pub(crate) fn copy(bytes: &[u8]) -> io::Result<Mmap> {
    let mut map = MmapMut::map_anon(bytes.len())?;
    map.copy_from_slice(bytes);
    map.make_read_only()
}

fn checksum(page: usize, bytes: &[u8]) -> [u8; 8] {
    (XxHash3_64::oneshot(bytes) ^ page as u64).to_le_bytes()
}

const MAKE_AGAIN: &str = "copy it again, or make it anew with `subgrep convert`";

pub(crate) struct Pages {
    name: String,
    bytes: Mmap,
    /// The pages end where the directory does, and their checksums follow.
    directory: Range<usize>,
    checked: Box<[AtomicBool]>,
    /// Unless all pages were checked on opening.
    on_damage: Option<OnDamage>,
}

impl Pages {
    pub(super) fn open(
        name: &str,
        bytes: Mmap,
        on_damage: Option<OnDamage>,
        control: &Control,
    ) -> Result<Self, ReadError> {
        let directory = frame(&bytes)
            .map_err(|(cause, remedy)| ReadError::refusal(name, cause, Some(remedy)))?;
        let checked = (0..directory.end.div_ceil(PAGE)).map(|_| false.into()).collect();
        let on_damage = on_damage.filter(|_| bytes.len() > CHECKED_AT_ONCE);
        let pages = Self { name: name.to_owned(), bytes, directory, checked, on_damage };
        for page in 0..if pages.are_checked() { pages.checked.len() } else { 0 } {
            control.check()?;
            pages.check(page * PAGE..page * PAGE + 1)?;
        }
        Ok(pages)
    }

    pub fn are_checked(&self) -> bool {
        self.on_damage.is_none()
    }

    pub(super) fn directory(&self) -> Result<&[u8], ReadError> {
        self.check(self.directory.clone()).map(|()| &self.bytes[self.directory.clone()])
    }

    /// Bytes before the directory, which must be demanded before they are read.
    pub fn unchecked(&self, bytes: Range<usize>) -> Option<&[u8]> {
        self.bytes[..self.directory.start].get(bytes)
    }

    /// Returns only if these bytes are as they were written.
    pub fn demand(&self, bytes: Range<usize>) {
        if let (Err(error), Some(on_damage)) = (self.check(bytes), self.on_damage) {
            on_damage(error);
        }
    }

    fn check(&self, bytes: Range<usize>) -> Result<(), ReadError> {
        let (body, sums) = self.bytes.split_at(self.directory.end);
        for page in bytes.start / PAGE..bytes.end.div_ceil(PAGE) {
            if !self.checked[page].load(Relaxed) {
                let (start, end) = (page * PAGE, body.len().min((page + 1) * PAGE));
                if checksum(page, &body[start..end]) != sums[8 * page..][..8] {
                    return Err(
                        self.damaged(&format!("bytes {start} to {end} fail their checksum"))
                    );
                }
                self.checked[page].store(true, Relaxed);
            }
        }
        Ok(())
    }

    pub(super) fn damaged(&self, how: &str) -> ReadError {
        ReadError::refusal(&self.name, format!("the snapshot is damaged: {how}"), Some(MAKE_AGAIN))
    }
}

/// Where the directory lies, or else the cause and the remedy.
fn frame(bytes: &[u8]) -> Result<Range<usize>, (String, &'static str)> {
    let bad = |cause: &str| Err((cause.to_owned(), MAKE_AGAIN));
    let cut = || bad(&format!("the snapshot is cut short: its {} bytes lack an end", bytes.len()));
    if !bytes.starts_with(MAGIC) && !MAGIC.starts_with(bytes) {
        return bad("this is no snapshot, or its first bytes are damaged");
    }
    let Some(header) = bytes.first_chunk::<HEADER>() else { return cut() };
    let [_, _, version, complement] = bytemuck::cast::<_, [u32; 4]>(*header).map(u32::from_le);
    if version != !complement || version == 0 {
        return bad("the snapshot is damaged: its version cannot be read");
    }
    if version > VERSION {
        let cause = format!(
            "the snapshot has version {version}, and this subgrep reads only up to {VERSION}"
        );
        return Err((cause, "upgrade subgrep, or make the snapshot anew from its source"));
    }
    if cfg!(target_endian = "big") {
        return Err(("snapshots need a little-endian processor".into(), "read its source instead"));
    }
    let Some(footer) = bytes[HEADER..].last_chunk::<FOOTER>().filter(|own| own.ends_with(MAGIC))
    else {
        return cut();
    };
    let [start, end, ..] = bytemuck::cast::<_, [u64; 4]>(*footer);
    let len = end.checked_add(8 * end.div_ceil(PAGE as u64) + FOOTER as u64);
    if checksum(0, &footer[..16]) != footer[16..24]
        || len != Some(bytes.len() as u64)
        || start > end
    {
        return bad("the snapshot is damaged: its footer does not fit its length");
    }
    Ok(start as usize..end as usize)
}

/// Writes a snapshot front to back, so that it can go into a pipe.
pub(super) struct PageWriter<'a> {
    out: &'a mut dyn Write,
    page: Vec<u8>,
    sums: Vec<[u8; 8]>,
}

impl<'a> PageWriter<'a> {
    pub fn new(out: &'a mut dyn Write) -> io::Result<Self> {
        if cfg!(target_endian = "big") {
            return Err(io::Error::other("snapshots need a little-endian processor"));
        }
        let page = [&MAGIC[..], &VERSION.to_le_bytes(), &(!VERSION).to_le_bytes()].concat();
        Ok(Self { out, page, sums: Vec::new() })
    }

    pub fn offset(&self) -> usize {
        self.sums.len() * PAGE + self.page.len()
    }

    pub fn write(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        while let Some(rest_of_page) = bytes.split_off(..PAGE - self.page.len()) {
            self.page.extend_from_slice(rest_of_page);
            self.end_page()?;
        }
        self.page.extend_from_slice(bytes);
        Ok(())
    }

    fn end_page(&mut self) -> io::Result<()> {
        self.sums.push(checksum(self.sums.len(), &self.page));
        self.out.write_all(&self.page).map(|()| self.page.clear())
    }

    pub fn finish(mut self, directory: &[u8]) -> io::Result<()> {
        let place = [self.offset(), self.offset() + directory.len()];
        let place = place.map(|offset| (offset as u64).to_le_bytes()).concat();
        self.write(directory)?;
        if !self.page.is_empty() {
            self.end_page()?;
        }
        let end = [self.sums.as_flattened(), &place, &checksum(0, &place), MAGIC];
        end.into_iter().try_for_each(|part| self.out.write_all(part))
    }
}
