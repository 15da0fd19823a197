//! From bytes to text: the one place that knows about encodings.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::error::Fault;
use crate::terminal::cite;

const SAVE_AS_UTF8: &str = "save the file as UTF-8";

/// Files that people mistake for text, by their first bytes.
const BINARY: [(&[u8], &str, &str); 6] = [
    (b"\xfd7zXZ\0", "xz", "decompress it first"),
    (b"BZh91AY&SY", "bzip2", "decompress it first"),
    (b"PK\x03\x04", "a zip archive or a spreadsheet", "unpack it, or save it as CSV"),
    (b"\xd0\xcf\x11\xe0", "a spreadsheet or other office file", "save it as CSV"),
    (b"\xff\xfe\0\0", "UTF-32", SAVE_AS_UTF8),
    (b"\0\0\xfe\xff", "UTF-32", SAVE_AS_UTF8),
];

/// The text as far as it could be read, with a warning or an error whose offsets lie in it.
pub(super) struct Decoded {
    pub text: String,
    pub outcome: Result<Option<Fault>, Fault>,
}

/// A byte-order mark comes first, then the encoding that is `given`, then one that the text declares.
pub(super) fn decode(mut bytes: Vec<u8>, given: Option<&str>) -> Decoded {
    let refuse = |fault| Decoded { text: String::new(), outcome: Err(fault) };
    if let Some((_, what, remedy)) = BINARY.iter().find(|known| bytes.starts_with(known.0)) {
        return refuse(Fault::whole(format!("this is {what}, which is not read")).remedy(*remedy));
    }
    let marked = match Encoding::for_bom(&bytes) {
        Some((encoding, mark)) => {
            bytes.drain(..mark);
            Some(encoding)
        }
        None => match given.map_or_else(|| declared(&bytes), |name| named(name).map(Some)) {
            Ok(encoding) => encoding,
            Err(fault) => return refuse(fault),
        },
    };
    let mut decoded = match marked {
        Some(encoding) if encoding != UTF_8 => transcode(&bytes, encoding),
        _ => match String::from_utf8(bytes) {
            Ok(text) => Decoded { text, outcome: Ok(None) },
            Err(error) if marked.is_none() => {
                legacy(error.as_bytes(), error.utf8_error().valid_up_to())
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

fn named(name: &str) -> Result<&'static Encoding, Fault> {
    Encoding::for_label_no_replacement(name.as_bytes()).ok_or_else(|| {
        Fault::whole(format!("the encoding {} is not known", cite(name)))
            .remedy("use a name that browsers know, such as windows-1252, koi8-r or shift_jis")
    })
}

/// UTF-16, or the encoding that an XML declaration names.
fn declared(bytes: &[u8]) -> Result<Option<&'static Encoding>, Fault> {
    if let Some(encoding) = unmarked_utf16(bytes) {
        return Ok(Some(encoding));
    }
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

/// Text that stops being UTF-8 at `offset`. HTML and DOT may name their code page; else it is guessed.
fn legacy(bytes: &[u8], offset: usize) -> Decoded {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(2048)]).to_ascii_lowercase();
    let charset =
        head.split_once("charset").and_then(|(_, rest)| rest.trim_start().strip_prefix('='));
    let charset = charset.and_then(|rest| {
        rest.split(|c: char| !c.is_alphanumeric() && !"-_".contains(c)).find(|x| !x.is_empty())
    });
    if let Some(encoding) = charset
        .and_then(|name| named(name).ok())
        .filter(|own| own.is_ascii_compatible() && *own != UTF_8)
    {
        return transcode(bytes, encoding);
    }
    let (mut good, mut bad) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        good += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        bad += usize::from(!chunk.invalid().is_empty());
    }
    let encoding = guess(bytes);
    // Damaged UTF-8 has well-formed characters beyond ASCII too. A western code page almost never
    // has, and others only by chance.
    if good > 0 && (good > bad || encoding == WINDOWS_1252) {
        return transcode(bytes, UTF_8);
    }
    let cause = format!("this is not UTF-8, so the file is read as {}", encoding.name());
    let warning =
        Fault::at(offset, cause).remedy("if that is wrong, name the encoding with --encoding");
    let decoded = transcode(bytes, encoding);
    Decoded { outcome: decoded.outcome.map(|_| Some(warning)), ..decoded }
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    /// The bytes of lines that are not ASCII which decide.
    const SAMPLE: usize = 1 << 18;
    let (mut detector, mut left) = (EncodingDetector::new(Iso2022JpDetection::Deny), SAMPLE);
    for line in bytes.split_inclusive(|&byte| byte == b'\n').filter(|line| !line.is_ascii()) {
        let start = line.iter().position(|byte| !byte.is_ascii()).unwrap_or(0).saturating_sub(16);
        let part = &line[start..line.len().min(start + left)];
        detector.feed(part, false);
        left -= part.len();
        if left == 0 {
            break;
        }
    }
    // A few bytes prove little, so then the commonest code page is favoured.
    let is_scant = bytes.iter().filter(|byte| !byte.is_ascii()).nth(3).is_none();
    if is_scant { WINDOWS_1252 } else { detector.guess(None, Utf8Detection::Deny) }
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
                let fault = Fault::at(text.len(), cause)
                    .remedy(format!("{SAVE_AS_UTF8}, or name its encoding with --encoding"));
                text.push(char::REPLACEMENT_CHARACTER);
                return Decoded { text, outcome: Err(fault) };
            }
        }
    }
}
