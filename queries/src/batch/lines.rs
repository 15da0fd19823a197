//! A stream of JSON Lines as one object for each line.

use std::io::{self, BufRead, BufReader, Read};

use encoding_rs_io::DecodeReaderBytes;
use itertools::Either;
use subgrep_objects::Unpacked;

use super::Data;

/// Keeps a stream without line ends from filling the memory.
const MAX_LINE_MEBIBYTES: usize = 256;

const BUFFER_BYTES: usize = 64 << 10;

pub struct Lines<R> {
    name: String,
    /// `None` after the end or an error.
    reader: Option<Either<Plain<R>, Decoded<Plain<R>>>>,
    number: u64,
    /// A line feed that comes next belongs to the last line.
    after_return: bool,
}

type Plain<R> = BufReader<Unpacked<R>>;
type Decoded<R> = BufReader<DecodeReaderBytes<R, Vec<u8>>>;

impl<R: Read> Lines<R> {
    pub fn new(name: &str, reader: R) -> Self {
        let reader =
            Some(Either::Left(BufReader::with_capacity(BUFFER_BYTES, Unpacked::new(reader))));
        Self { name: name.to_owned(), reader, number: 0, after_return: false }
    }

    /// Only UTF-16 goes through the decoder, which would wait for more than a short first line.
    /// Each line of any other encoding is decoded when it is loaded.
    fn decode_if_marked(&mut self) -> io::Result<()> {
        if let Some(Either::Left(plain)) = &mut self.reader
            && matches!(fill(plain)?, [0xfe | 0xff, ..])
        {
            let decode = |plain| Either::Right(BufReader::new(DecodeReaderBytes::new(plain)));
            self.reader = self.reader.take().and_then(Either::left).map(decode);
        }
        Ok(())
    }

    /// An archive would give thousands of bad lines. A record with a zero byte is just one.
    fn refuse_binary(&self, line: Vec<u8>) -> io::Result<Vec<u8>> {
        if self.number == 1 && line.contains(&0) && !line.trim_ascii_end().ends_with(b"}") {
            return Err(io::Error::other("this is not UTF-8 text; if it is an archive, unpack it"));
        }
        Ok(line)
    }

    /// The next line without its end, or `None` if the stream has no more.
    fn read(&mut self) -> io::Result<Option<Vec<u8>>> {
        self.number += 1;
        if self.number == 1 {
            self.decode_if_marked()?;
        }
        let Some(reader) = &mut self.reader else { return Ok(None) };
        let mut line = Vec::new();
        loop {
            let bytes = fill(reader)?;
            if bytes.is_empty() {
                self.reader = None;
                return Ok(Some(line));
            }
            if std::mem::take(&mut self.after_return) && bytes[0] == b'\n' {
                reader.consume(1);
                continue;
            }
            let end = memchr::memchr2(b'\n', b'\r', bytes);
            let piece = &bytes[..end.unwrap_or(bytes.len())];
            if line.len() + piece.len() > MAX_LINE_MEBIBYTES << 20 {
                return Err(io::Error::other(format!(
                    "a line holds at most {MAX_LINE_MEBIBYTES} MiB; the rest of this input is not read"
                )));
            }
            line.extend_from_slice(piece);
            self.after_return = end.is_some_and(|at| bytes[at] == b'\r');
            let used = piece.len() + usize::from(end.is_some());
            reader.consume(used);
            if end.is_some() {
                return Ok(Some(line));
            }
        }
    }
}

/// The bytes at hand, which are none only at the end.
fn fill(reader: &mut impl BufRead) -> io::Result<&[u8]> {
    loop {
        match reader.fill_buf() {
            Ok([]) => return Ok(&[]),
            Ok(_) => return reader.fill_buf(),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
}

impl<R: Read> Iterator for Lines<R> {
    type Item = Data;

    fn next(&mut self) -> Option<Data> {
        loop {
            match self.read().transpose()?.and_then(|line| self.refuse_binary(line)) {
                // A byte-order mark, or the Ctrl-Z with which DOS programs end a file.
                Ok(line) if matches!(line.trim_ascii(), b"" | b"\xef\xbb\xbf" | b"\x1a") => {}
                Ok(line) => return Some(Data::line(&self.name, self.number, line)),
                Err(error) => {
                    self.reader = None;
                    return Some(Data::unreadable(format!("{}:{}", self.name, self.number), error));
                }
            }
        }
    }
}
