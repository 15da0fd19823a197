//! The LaTeX in a field as plain text: accents, escapes and braces. Other commands stay as written.

use unicode_normalization::UnicodeNormalization;

/// Each accent with its combining character.
const ACCENTS: [(&str, char); 15] = [
    ("`", '\u{300}'),
    ("'", '\u{301}'),
    ("^", '\u{302}'),
    ("~", '\u{303}'),
    ("=", '\u{304}'),
    ("u", '\u{306}'),
    (".", '\u{307}'),
    ("\"", '\u{308}'),
    ("r", '\u{30a}'),
    ("H", '\u{30b}'),
    ("v", '\u{30c}'),
    ("d", '\u{323}'),
    ("c", '\u{327}'),
    ("k", '\u{328}'),
    ("b", '\u{331}'),
];

const LETTERS: [(&str, char); 13] = [
    ("aa", 'å'),
    ("AA", 'Å'),
    ("ae", 'æ'),
    ("AE", 'Æ'),
    ("i", 'ı'),
    ("j", 'ȷ'),
    ("l", 'ł'),
    ("L", 'Ł'),
    ("o", 'ø'),
    ("O", 'Ø'),
    ("oe", 'œ'),
    ("OE", 'Œ'),
    ("ss", 'ß'),
];

/// Commands that only choose a font.
const FONTS: [&str; 11] =
    ["emph", "textit", "textbf", "textsc", "texttt", "textrm", "em", "it", "bf", "sc", "url"];

pub(super) fn plain(mut rest: &str) -> String {
    let (mut text, mut accent) = (String::new(), None);
    // The depth of braces, and that from which they are kept: inside mathematics or an unknown command.
    let (mut depth, mut kept_from, mut in_math) = (0usize, None, false);
    while let Some(mut c) = rest.chars().next() {
        rest = &rest[c.len_utf8()..];
        match c {
            '$' => in_math = !in_math,
            _ if in_math => {}
            '{' | '}' => {
                depth += usize::from(c == '{');
                text.extend(kept_from.is_some_and(|from| depth >= from).then_some(c));
                kept_from = kept_from.filter(|&from| c == '{' || depth > from);
                depth = depth.saturating_sub(usize::from(c == '}'));
                continue;
            }
            '\\' => {
                let letters = rest.bytes().take_while(u8::is_ascii_alphabetic).count();
                let (name, after) =
                    rest.split_at(letters.max(rest.chars().next().map_or(0, char::len_utf8)));
                let find = |table: &[(&str, char)]| {
                    table.iter().find(|own| own.0 == name).map(|own| own.1)
                };
                rest = after;
                if let Some(letter) = find(&LETTERS) {
                    // Under an accent the dotless letters stand for the usual ones.
                    c = name
                        .chars()
                        .next()
                        .filter(|_| accent.is_some() && "ij".contains(name))
                        .unwrap_or(letter);
                    rest = rest.trim_ascii_start();
                } else if find(&ACCENTS).is_some() || FONTS.contains(&name) {
                    (accent, rest) = (find(&ACCENTS).or(accent), rest.trim_ascii_start());
                    continue;
                } else {
                    text.extend((name.len() != 1 || !"&%$#_{} ".contains(name)).then_some('\\'));
                    text.push_str(name);
                    kept_from =
                        kept_from.or((letters > 0 && rest.starts_with('{')).then_some(depth + 1));
                    continue;
                }
            }
            '~' => c = ' ',
            _ => {}
        }
        text.push(c);
        text.extend(accent.take());
    }
    text.split_ascii_whitespace().collect::<Vec<_>>().join(" ").nfc().collect()
}
