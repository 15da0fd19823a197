//! Getting the bytes of an input without losing the ability to stop.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use super::ReadError;
use crate::Control;

const FILE_CHUNK: u64 = 4 << 20;
const STREAM_CHUNK: usize = 64 << 10;
const STREAM_POLL: Duration = Duration::from_millis(10);

pub(super) enum Input {
    File(PathBuf),
    Bytes(Vec<u8>),
    /// One line of a longer input, with its number.
    Line(Vec<u8>, u32),
    Stream(Box<dyn Read + Send>),
}

impl Input {
    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::File(path) => Some(path),
            _ => None,
        }
    }

    pub fn bytes(self, name: &str, control: &Control) -> Result<Vec<u8>, ReadError> {
        let failed = |error| ReadError::Io { file: name.to_owned(), error };
        match self {
            Self::Bytes(bytes) | Self::Line(bytes, _) => Ok(bytes),
            Self::Stream(stream) => drain(|| Ok(stream), control, failed),
            Self::File(path) => {
                let about = path.metadata().map_err(failed)?;
                if !about.is_file() {
                    return drain(|| File::open(path), control, failed);
                }
                let (mut file, mut bytes) = (File::open(path).map_err(failed)?, Vec::new());
                let size = about.len().try_into().unwrap_or(usize::MAX);
                bytes.try_reserve_exact(size).map_err(|error| failed(error.into()))?;
                while file.by_ref().take(FILE_CHUNK).read_to_end(&mut bytes).map_err(failed)? > 0 {
                    control.check()?;
                }
                Ok(bytes)
            }
        }
    }
}

/// A pipe can block for ever, so another thread waits on it while this one watches `control`.
fn drain<R: Read>(
    open: impl FnOnce() -> io::Result<R> + Send + 'static,
    control: &Control,
    failed: impl Fn(io::Error) -> ReadError + Copy,
) -> Result<Vec<u8>, ReadError> {
    let (sender, receiver) = mpsc::sync_channel(16);
    let pump = move || {
        let (mut stream, mut chunk) = (open()?, vec![0; STREAM_CHUNK]);
        loop {
            match stream.read(&mut chunk) {
                Ok(len) if len == 0 || sender.send(chunk[..len].to_vec()).is_err() => return Ok(()),
                Err(error) if error.kind() != io::ErrorKind::Interrupted => return Err(error),
                _ => {}
            }
        }
    };
    let thread = std::thread::Builder::new().spawn(pump).map_err(failed)?;
    let mut bytes = Vec::new();
    loop {
        control.check()?;
        match receiver.recv_timeout(STREAM_POLL) {
            Ok(chunk) => {
                bytes.try_reserve(chunk.len()).map_err(|error| failed(error.into()))?;
                bytes.extend_from_slice(&chunk);
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => {
                let ended = thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                return ended.map(|()| bytes).map_err(failed);
            }
        }
    }
}
