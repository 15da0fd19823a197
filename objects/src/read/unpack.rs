//! gzip and zstd around an input.

use std::io::{self, BufRead, BufReader, Read};

use super::error::Fault;
use crate::Control;

/// Files are rarely packed twice, and one can be made to unpack to itself.
const MAX_LAYERS: usize = 3;

#[derive(Clone, Copy)]
enum Packing {
    Gzip,
    Zstd,
}

impl Packing {
    fn of(bytes: &[u8]) -> Option<Self> {
        match bytes {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            // The second is a frame that holds no data, with which parallel packers start.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }
}

/// A stream that is unpacked as it is read, if its first bytes call for that.
pub struct Unpacked<R>(Option<Stream<R>>);

enum Stream<R> {
    Unread(BufReader<R>),
    Plain(BufReader<R>),
    #[cfg(feature = "compression")]
    Gzip(Box<flate2::bufread::MultiGzDecoder<BufReader<R>>>),
    #[cfg(feature = "compression")]
    Zstd(zstd::Decoder<'static, BufReader<R>>),
}

impl<R: Read> Unpacked<R> {
    /// Reads nothing yet.
    pub fn new(reader: R) -> Self {
        Self(Some(Stream::Unread(BufReader::new(reader))))
    }
}

impl<R: Read> Read for Unpacked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let packing = match &mut self.0 {
            None => return Ok(0),
            Some(Stream::Unread(reader)) => Packing::of(reader.fill_buf()?),
            Some(Stream::Plain(reader)) => return reader.read(buffer),
            #[cfg(feature = "compression")]
            Some(Stream::Gzip(reader)) => return reader.read(buffer),
            #[cfg(feature = "compression")]
            Some(Stream::Zstd(reader)) => return reader.read(buffer),
        };
        if let Some(Stream::Unread(reader)) = self.0.take() {
            self.0 = Some(match packing {
                #[cfg(feature = "compression")]
                Some(Packing::Gzip) => {
                    Stream::Gzip(Box::new(flate2::bufread::MultiGzDecoder::new(reader)))
                }
                #[cfg(feature = "compression")]
                Some(Packing::Zstd) => Stream::Zstd(zstd::Decoder::with_buffer(reader)?),
                _ => Stream::Plain(reader),
            });
        }
        self.read(buffer)
    }
}

/// The name that an input had before it was packed.
pub(crate) fn inner_name(name: &str) -> &str {
    let is_packing =
        |end: &str| ["gz", "gzip", "zst", "zstd"].iter().any(|x| end.eq_ignore_ascii_case(x));
    name.rsplit_once('.').filter(|(_, end)| is_packing(end)).map_or(name, |(inner, _)| inner)
}

pub(super) fn unpack(mut bytes: Vec<u8>, control: &Control) -> Result<Vec<u8>, Fault> {
    let size = bytes.len();
    for _ in 0..MAX_LAYERS {
        let Some(packing) = Packing::of(&bytes) else { return Ok(bytes) };
        bytes = expand(&bytes, packing, size, control)?;
    }
    match Packing::of(&bytes) {
        None => Ok(bytes),
        Some(_) => {
            Err(Fault::whole(format!("this is compressed more than {MAX_LAYERS} times over")))
        }
    }
}

#[cfg(not(feature = "compression"))]
fn expand(_: &[u8], _: Packing, _: usize, _: &Control) -> Result<Vec<u8>, Fault> {
    Err(Fault::not_built("compression"))
}

/// `size` is that of the input as it was given.
#[cfg(feature = "compression")]
fn expand(
    packed: &[u8],
    packing: Packing,
    size: usize,
    control: &Control,
) -> Result<Vec<u8>, Fault> {
    use std::cell::Cell;

    /// An input may grow to this many bytes, and [`GROWTH`] times what has been read of it. Text
    /// seldom shrinks to less than a fiftieth, and gzip can reach a thousandth.
    const FREE_BYTES: usize = 256 << 20;
    const GROWTH: usize = 200;
    const CHUNK: usize = 1 << 20;

    struct Watched<'a>(&'a Cell<&'a [u8]>);

    impl Read for Watched<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            let mut rest = self.0.get();
            rest.read(buffer).inspect(|_| self.0.set(rest))
        }
    }

    let name = match packing {
        Packing::Gzip => "gzip",
        Packing::Zstd => "zstd",
    };
    let damaged = |error: io::Error| match error.kind() {
        io::ErrorKind::UnexpectedEof => Fault::whole(format!("the {name} data is cut short")),
        _ => Fault::whole(format!("the {name} data cannot be read: {error}")),
    };
    let (rest, mut bytes) = (Cell::new(packed), Vec::new());
    let mut stream = Unpacked::new(Watched(&rest));
    loop {
        control.check()?;
        let read = (packed.len() - rest.get().len()).min(size);
        if bytes.len() > FREE_BYTES + read.saturating_mul(GROWTH) {
            let free = FREE_BYTES >> 20;
            let cause = format!("this expands past {free} MB plus {GROWTH} times its own size");
            return Err(Fault::whole(cause).remedy("if that is intended, decompress it first"));
        }
        if bytes.try_reserve(CHUNK + 1).is_err() {
            let cause = format!("this expands past {} MB, and memory runs out", bytes.len() >> 20);
            return Err(Fault::whole(cause));
        }
        if stream.by_ref().take(CHUNK as u64).read_to_end(&mut bytes).map_err(damaged)? == 0 {
            bytes.shrink_to_fit();
            return Ok(bytes);
        }
    }
}
