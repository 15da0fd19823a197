//! The commonest tokens of XML, found without the general parser, which takes three times as long.

use smallvec::SmallVec;

use super::events::Attribute;

pub(super) type Attributes<'a> = SmallVec<[Attribute<'a>; 8]>;

/// By byte, whether it may stand in a name.
const IN_NAME: [bool; 256] = {
    let (mut table, mut byte) = ([true; 256], 0u8);
    while byte < 0x80 {
        table[byte as usize] =
            byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-' | b'.' | b':');
        byte += 1;
    }
    table
};

#[inline(always)]
fn name_end(bytes: &[u8], mut at: usize) -> usize {
    while bytes.get(at).is_some_and(|&byte| IN_NAME[usize::from(byte)]) {
        at += 1;
    }
    at
}

/// The first of these bytes from `at` on, found eight at a time.
#[inline(always)]
pub(super) fn find<const N: usize>(bytes: &[u8], mut at: usize, wanted: [u8; N]) -> usize {
    const ONES: u64 = u64::MAX / 255;
    while let Some(chunk) = bytes[at..].first_chunk() {
        let differences = wanted.map(|byte| u64::from_le_bytes(*chunk) ^ (ONES * u64::from(byte)));
        let found = differences.iter().fold(0, |all, own| all | own.wrapping_sub(ONES) & !own)
            & (ONES << 7);
        if found != 0 {
            return at + found.trailing_zeros() as usize / 8;
        }
        at += 8;
    }
    at + bytes[at..].iter().take_while(|byte| !wanted.contains(byte)).count()
}

/// The name and the length of the start tag that `text` begins with, if that is well-formed and its
/// attributes need no change. They are added to `attributes`, with offsets in `text`.
#[inline(always)]
pub(super) fn start_tag<'a>(
    text: &'a str,
    attributes: &mut Attributes<'a>,
) -> Option<(&'a str, usize)> {
    let bytes = text.as_bytes();
    let mut at = Some(name_end(bytes, 1)).filter(|&end| end > 1)?;
    let name = &text[1..at];
    loop {
        let start = at
            + bytes[at..]
                .iter()
                .take_while(|byte| matches!(byte, b' ' | b'\n' | b'\t' | b'\r'))
                .count();
        let end = name_end(bytes, start);
        match bytes[end..] {
            [b'>', ..] if end == start => return Some((name, end + 1)),
            [b'/', b'>', ..] if end == start => return Some((name, end + 2)),
            [b'=', quote @ (b'"' | b'\''), ..] if at < start && start < end => {
                let close = find(bytes, end + 2, [quote, b'&', b'\t', b'\n', b'\r']);
                at = bytes.get(close).filter(|&&byte| byte == quote).map(|_| close + 1)?;
                attributes.push(Attribute {
                    name: &text[start..end],
                    value: text[end + 2..close].into(),
                    offset: start,
                });
            }
            _ => return None,
        }
    }
}
