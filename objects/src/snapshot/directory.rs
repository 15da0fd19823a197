//! The directory of a snapshot: the small fields of a store in order, and where each array lies.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::pages::{PageWriter, Pages};
use crate::{Symbol, Text};

/// Every array starts on a cache line.
const ALIGNMENT: usize = 64;

/// A part of a sealed store.
pub(crate) trait Stored: Sized {
    fn save(&self, saver: &mut Saver<'_>) -> io::Result<()>;
    fn open(opener: &mut Opener<'_>) -> Option<Self>;
}

/// Stores these fields of a struct in this order. With `..`, the others get their defaults.
macro_rules! stored {
    ($name:ident { $($field:ident),* $(, ..$rest:expr)? }) => {
        impl $crate::snapshot::Stored for $name {
            fn save(&self, saver: &mut $crate::snapshot::Saver<'_>) -> std::io::Result<()> {
                $($crate::snapshot::Stored::save(&self.$field, saver)?;)*
                Ok(())
            }

            fn open(opener: &mut $crate::snapshot::Opener<'_>) -> Option<Self> {
                Some(Self { $($field: $crate::snapshot::Stored::open(opener)?,)* $(..$rest)? })
            }
        }
    };
}
pub(crate) use stored;

/// Seven bits in each byte, the lowest first.
pub(crate) fn put_number(mut number: u64, out: &mut Vec<u8>) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

pub(crate) fn take_number(bytes: &mut &[u8]) -> Option<u64> {
    let len = bytes.iter().take(10).position(|&byte| byte < 0x80)? + 1;
    Some(bytes.split_off(..len)?.iter().rfold(0, |high, byte| high << 7 | u64::from(byte & 0x7f)))
}

pub(crate) fn put_text(text: &str, out: &mut Vec<u8>) {
    put_number(text.len() as u64, out);
    out.extend_from_slice(text.as_bytes());
}

pub(crate) fn take_text<'a>(bytes: &mut &'a [u8]) -> Option<&'a str> {
    let len = take_number(bytes)?.try_into().ok()?;
    str::from_utf8(bytes.split_off(..len)?).ok()
}

pub(crate) struct Saver<'a> {
    pages: PageWriter<'a>,
    directory: Vec<u8>,
}

impl<'a> Saver<'a> {
    pub(super) fn new(out: &'a mut dyn Write) -> io::Result<Self> {
        Ok(Self { pages: PageWriter::new(out)?, directory: Vec::new() })
    }

    pub fn array(&mut self, bytes: &[u8]) -> io::Result<()> {
        // An empty array lies at the start of the file, and costs no padding.
        let start =
            self.pages.offset().next_multiple_of(ALIGNMENT) * usize::from(!bytes.is_empty());
        self.pages.write(&[0; ALIGNMENT][..start.saturating_sub(self.pages.offset())])?;
        [start, bytes.len()].iter().try_for_each(|number| number.save(self))?;
        self.pages.write(bytes)
    }

    pub(super) fn finish(self) -> io::Result<()> {
        self.pages.finish(&self.directory)
    }
}

pub(crate) struct Opener<'a> {
    pages: &'a Arc<Pages>,
    directory: &'a [u8],
}

impl<'a> Opener<'a> {
    pub(super) fn new(pages: &'a Arc<Pages>, directory: &'a [u8]) -> Self {
        Self { pages, directory }
    }

    pub fn array(&mut self) -> Option<(Arc<Pages>, Range<usize>)> {
        let (start, len) = (usize::open(self)?, usize::open(self)?);
        Some((Arc::clone(self.pages), start..start.checked_add(len)?))
    }
}

impl Stored for usize {
    fn save(&self, saver: &mut Saver<'_>) -> io::Result<()> {
        put_number(*self as u64, &mut saver.directory);
        Ok(())
    }

    fn open(opener: &mut Opener<'_>) -> Option<Self> {
        take_number(&mut opener.directory)?.try_into().ok()
    }
}

impl Stored for u32 {
    fn save(&self, saver: &mut Saver<'_>) -> io::Result<()> {
        (*self as usize).save(saver)
    }

    fn open(opener: &mut Opener<'_>) -> Option<Self> {
        usize::open(opener)?.try_into().ok()
    }
}

impl Stored for Symbol {
    fn save(&self, saver: &mut Saver<'_>) -> io::Result<()> {
        self.0.save(saver)
    }

    fn open(opener: &mut Opener<'_>) -> Option<Self> {
        u32::open(opener).map(Self)
    }
}

impl Stored for Text {
    fn save(&self, saver: &mut Saver<'_>) -> io::Result<()> {
        put_text(self, &mut saver.directory);
        Ok(())
    }

    fn open(opener: &mut Opener<'_>) -> Option<Self> {
        take_text(&mut opener.directory).map(Self::from)
    }
}

impl<T: Stored> Stored for Vec<T> {
    fn save(&self, saver: &mut Saver<'_>) -> io::Result<()> {
        self.len().save(saver)?;
        self.iter().try_for_each(|item| item.save(saver))
    }

    fn open(opener: &mut Opener<'_>) -> Option<Self> {
        (0..usize::open(opener)?).map(|_| T::open(opener)).collect()
    }
}

impl Stored for smallvec::SmallVec<[Symbol; 2]> {
    fn save(&self, saver: &mut Saver<'_>) -> io::Result<()> {
        self.to_vec().save(saver)
    }

    fn open(opener: &mut Opener<'_>) -> Option<Self> {
        (0..usize::open(opener)?).map(|_| Symbol::open(opener)).collect()
    }
}

/// As a list of at most one item.
impl<T: Stored> Stored for OnceLock<T> {
    fn save(&self, saver: &mut Saver<'_>) -> io::Result<()> {
        let item = self.get();
        usize::from(item.is_some()).save(saver)?;
        item.map_or(Ok(()), |item| item.save(saver))
    }

    fn open(opener: &mut Opener<'_>) -> Option<Self> {
        Some(Vec::<T>::open(opener)?.pop().map_or_else(Self::new, Self::from))
    }
}
