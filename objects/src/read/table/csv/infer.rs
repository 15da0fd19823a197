//! The type of a column that states none. A type is chosen only if it holds every cell exactly.

use crate::read::types::Type;

/// A float keeps any number of this many significant digits.
const EXACT_DIGITS: usize = 15;

/// What the cells seen so far allow.
#[derive(Clone, Copy)]
pub(super) struct Guess {
    bool: bool,
    int: bool,
    float: bool,
    /// Floats with a decimal comma.
    comma: bool,
    /// Whether some comma cannot be one that groups thousands.
    comma_is_decimal: bool,
    /// Numbers of which some may have their thousands grouped.
    grouped: bool,
    has_groups: bool,
    /// Numbers such as `1.234.567,8`, in which points can only group and commas only be decimal.
    points: bool,
    has_point: bool,
    has_comma: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Inferred {
    Typed(Type),
    /// Floats in which any points group thousands.
    DecimalComma,
    /// Integers such as `1.200`, in a file whose other columns have decimal commas.
    GroupedInt,
    /// Numbers such as `1,234`, which depend on the country.
    Ambiguous,
    Untyped,
}

impl Guess {
    /// `comma` says whether decimal commas are usual with the file's separator.
    pub fn new(comma: bool) -> Self {
        Self {
            bool: true,
            int: true,
            float: true,
            comma,
            comma_is_decimal: false,
            grouped: true,
            has_groups: false,
            points: comma,
            has_point: false,
            has_comma: false,
        }
    }

    pub fn is_numeric(self) -> bool {
        self.int || self.float || self.comma
    }

    pub fn is_open(self) -> bool {
        self.bool || self.int || self.float || self.comma || self.grouped || self.points
    }

    #[inline]
    pub fn see(&mut self, cell: &str) {
        if cell.is_empty() {
            return;
        }
        self.bool = self.bool && ["true", "false"].iter().any(|x| cell.eq_ignore_ascii_case(x));
        let digits = cell.strip_prefix('-').unwrap_or(cell);
        let whole = digits.bytes().take_while(u8::is_ascii_digit).count();
        let padded = whole > 1 && digits.starts_with('0');
        if !padded && whole == digits.len() && (1..=EXACT_DIGITS).contains(&whole) {
            return;
        }
        let rest = &digits[whole..];
        self.int = self.int && !padded && rest.is_empty() && cell.parse::<i64>().is_ok();
        self.float = self.float && !padded && is_exact_float(digits);
        self.comma = self.comma
            && !padded
            && !rest.starts_with('.')
            && is_exact_float(&digits.replacen(',', ".", 1));
        if self.grouped {
            let groups = count_groups(rest).filter(|_| !padded && whole > 0);
            self.grouped = groups.is_some_and(|groups| groups == 0 || whole <= 3);
            self.has_groups |= groups > Some(0) && cell.parse::<f64>().is_err();
        }
        self.points = self.points && !padded && has_only_grouping_points(digits);
        if self.points {
            let (point, comma) = (rest.contains('.'), rest.contains(','));
            self.has_point |= point;
            self.has_comma |= comma;
            self.comma_is_decimal |= point && comma;
        }
        self.comma_is_decimal |=
            rest.starts_with(',') && (rest.len() != 4 || whole > 3 || digits.starts_with('0'));
    }

    pub fn proves_decimal_commas(self) -> bool {
        (self.comma || self.points) && self.comma_is_decimal
    }

    /// `commas` says whether any column of the file proves that it has decimal commas.
    pub fn conclude(self, commas: bool) -> Inferred {
        match self {
            Self { int: true, .. } => Inferred::Typed(Type::Int),
            Self { points: true, has_comma: true, .. } if commas => Inferred::DecimalComma,
            Self { points: true, has_point: true, .. } if commas => Inferred::GroupedInt,
            Self { float: true, .. } => Inferred::Typed(Type::Float),
            Self { bool: true, .. } => Inferred::Typed(Type::Bool),
            Self { comma: true, comma_is_decimal: true, .. } => Inferred::DecimalComma,
            Self { comma: true, .. } | Self { grouped: true, has_groups: true, .. } => {
                Inferred::Ambiguous
            }
            _ => Inferred::Untyped,
        }
    }
}

/// Whether `text`, which has no sign, is an exact number like `1.234.567,8`, `1234,5` or `1.200`.
fn has_only_grouping_points(text: &str) -> bool {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|x| x.is_ascii_digit());
    let (whole, fraction) = text.split_once(',').unwrap_or((text, "0"));
    let is_whole = whole.split_once('.').map_or(is_digits(whole), |(first, rest)| {
        let is_group = |group: &str| group.len() == 3 && is_digits(group);
        is_digits(first) && first.len() <= 3 && first != "0" && rest.split('.').all(is_group)
    });
    is_whole
        && is_digits(fraction)
        && text.bytes().filter(u8::is_ascii_digit).count() <= EXACT_DIGITS
}

/// How many groups of thousands `rest` starts with, if at most a fraction follows them.
fn count_groups(mut rest: &str) -> Option<usize> {
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    let marks = [',', '.', ' ', '\'', '\u{a0}', '\u{202f}'];
    let mut groups = 0;
    while let Some(group) = rest.strip_prefix(marks).filter(|group| digits(group) == 3) {
        (groups, rest) = (groups + 1, &group[3..]);
    }
    let fraction = rest.strip_prefix([',', '.']).unwrap_or(rest);
    (digits(fraction) == fraction.len()).then_some(groups)
}

/// Whether `text`, which has no sign, is a number whose digits a float gives back.
fn is_exact_float(text: &str) -> bool {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, ""));
    // `12E3` is more often a code than a number.
    let is_code = !mantissa.contains('.') && exponent.starts_with(|c: char| c.is_ascii_digit());
    if is_code || !mantissa.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
        return false;
    }
    let Ok(float) = text.parse::<f64>() else { return false };
    let significant = mantissa.trim_matches(['0', '.']).bytes().filter(u8::is_ascii_digit);
    match significant.clone().count() {
        0 => true,
        _ if !float.is_normal() || mantissa.len() > EXACT_DIGITS && !text.contains('.') => false,
        1..=EXACT_DIGITS => true,
        // Programs print floats either as short as they can, or to a fixed number of digits.
        count if count <= 20 => {
            [format!("{float:e}"), format!("{float:.*e}", count - 1)].iter().any(|printed| {
                let digits = printed.bytes().take_while(|&x| x != b'e').filter(u8::is_ascii_digit);
                digits.eq(significant.clone())
            })
        }
        _ => false,
    }
}
