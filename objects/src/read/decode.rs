//! From bytes to text: the one place that knows about encodings.

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::error::{Fault, cite};

const SAVE_AS_UTF8: &str = "save the file as UTF-8";

/// Files that people mistake for text, by their first bytes.
const BINARY: [(&[u8], &str, &str); 7] = [
    (b"\x1f\x8b", "gzip", "decompress it first"),
    (b"\x28\xb5\x2f\xfd", "zstd", "decompress it first"),
    (b"PK\x03\x04", "a zip archive or a spreadsheet", "unpack it, or save it as CSV"),
    (b"\xd0\xcf\x11\xe0", "a spreadsheet or other office file", "save it as CSV"),
    (b"PAR1\x15", "Parquet", "save it as CSV"),
    (b"\xff\xfe\0\0", "UTF-32", SAVE_AS_UTF8),
    (b"\0\0\xfe\xff", "UTF-32", SAVE_AS_UTF8),
];

/// The text as far as it could be read, with a warning or an error whose offsets lie in it.
pub(super) struct Decoded {
    pub text: String,
    pub outcome: Result<Option<Fault>, Fault>,
}

pub(super) fn decode(mut bytes: Vec<u8>) -> Decoded {
    let refuse = |fault| Decoded { text: String::new(), outcome: Err(fault) };
    if let Some((_, what, remedy)) = BINARY.iter().find(|known| bytes.starts_with(known.0)) {
        return refuse(Fault::whole(format!("this is {what}, which is not read")).remedy(*remedy));
    }
    let marked = match Encoding::for_bom(&bytes) {
        Some((encoding, mark)) => {
            bytes.drain(..mark);
            Some(encoding)
        }
        None => match unmarked_utf16(&bytes).map_or_else(|| declared(&bytes), |x| Ok(Some(x))) {
            Ok(encoding) => encoding,
            Err(fault) => return refuse(fault),
        },
    };
    let mut decoded = match marked {
        Some(encoding) if encoding != UTF_8 => transcode(&bytes, encoding),
        _ => match String::from_utf8(bytes) {
            Ok(text) => Decoded { text, outcome: Ok(None) },
            Err(error) if marked.is_none() && is_legacy(error.as_bytes()) => {
                let cause = "this is not UTF-8, so the file is read as Windows-1252";
                let warning = Fault::at(error.utf8_error().valid_up_to(), cause)
                    .remedy(format!("if that is wrong, {SAVE_AS_UTF8}"));
                let text = transcode(error.as_bytes(), WINDOWS_1252).text;
                Decoded { text, outcome: Ok(Some(warning)) }
            }
            Err(error) => transcode(error.as_bytes(), UTF_8),
        },
    };
    if let Some(at) = memchr::memchr(0, decoded.text.as_bytes()) {
        decoded.outcome = Err(Fault::at(at, "a zero byte: this is not a text file"));
    }
    // DOS programs end a file with Ctrl-Z.
    decoded.text.truncate(decoded.text.trim_end_matches('\x1a').len());
    decoded
}

/// Every format starts with mostly ASCII, which in UTF-16 leaves every other byte zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(256)];
    let zeros = |skip| head.iter().skip(skip).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > 8 * even && odd > head.len() / 8 => Some(UTF_16LE),
        (even, odd) if even > 8 * odd && even > head.len() / 8 => Some(UTF_16BE),
        _ => None,
    }
}

/// The encoding that an XML declaration names.
fn declared(bytes: &[u8]) -> Result<Option<&'static Encoding>, Fault> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(256)]);
    let label = (head.trim_ascii_start().strip_prefix("<?xml"))
        .and_then(|rest| rest.split_once("?>")?.0.split_once("encoding"))
        .and_then(|(_, rest)| rest.split(['"', '\'']).nth(1));
    let Some(label) = label else { return Ok(None) };
    match Encoding::for_label_no_replacement(label.as_bytes()) {
        // The declaration was legible as ASCII, so the file is no longer UTF-16.
        Some(encoding) => Ok(Some(encoding).filter(|encoding| encoding.is_ascii_compatible())),
        None => {
            let cause = format!("the declared encoding {} is not known", cite(label));
            Err(Fault::whole(cause).remedy(SAVE_AS_UTF8))
        }
    }
}

/// Damaged UTF-8 has well-formed characters beyond ASCII too; a code page almost never has.
fn is_legacy(bytes: &[u8]) -> bool {
    bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii())
}

fn transcode(mut bytes: &[u8], encoding: &'static Encoding) -> Decoded {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut text = String::new();
    loop {
        text.reserve_exact(bytes.len() + bytes.len() / 16 + 16);
        let (result, read) = decoder.decode_to_string_without_replacement(bytes, &mut text, true);
        bytes = &bytes[read..];
        match result {
            DecoderResult::OutputFull => {}
            DecoderResult::InputEmpty => return Decoded { text, outcome: Ok(None) },
            DecoderResult::Malformed(..) => {
                let cause = format!("these bytes are not valid {}", encoding.name());
                let fault = Fault::at(text.len(), cause).remedy(SAVE_AS_UTF8);
                text.push(char::REPLACEMENT_CHARACTER);
                return Decoded { text, outcome: Err(fault) };
            }
        }
    }
}
