//! Parquet tables. Their columns have the names that those of CSV have, and their own types.

use std::borrow::Cow;
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use bytes::Bytes;
use jiff::SignedDuration;
use jiff::civil::{DateTime, Time, date};
use num_bigint::BigInt;
use parquet::basic::{Compression, ConvertedType, LogicalType, TimeUnit};
use parquet::data_type::Decimal;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use parquet::record::reader::RowIter;
use parquet::schema::types::{Type as Schema, TypePtr};

use super::header::{Header, Kind};
use super::{Body, Rows, Table};
use crate::read::PARQUET_NOTE;
use crate::read::error::Fault;
use crate::read::owner::{Owner, Slot};
use crate::read::types::Type;
use crate::read::{Format, Source};
use crate::terminal::cite;
use crate::{Builder, Temporal, Value};

/// Lists and structs in a column nest at most this deep.
const MAX_DEPTH: usize = 64;

pub(in crate::read) struct File(SerializedFileReader<Bytes>);

/// The Parquet crate panics on some damaged files. Here that is an error like its others.
fn guarded<T>(
    source: &Source<'_>,
    work: impl FnOnce() -> parquet::errors::Result<T>,
) -> Result<T, Fault> {
    thread_local!(static IS_GUARDED: Cell<bool> = const { Cell::new(false) });
    static QUIET: Once = Once::new();
    QUIET.call_once(|| {
        let hook = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_GUARDED.get() {
                hook(info)
            }
        }));
    });
    IS_GUARDED.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IS_GUARDED.set(false);
    let cause = match outcome {
        Ok(Ok(result)) => return Ok(result),
        Ok(Err(error)) => format!(
            "this cannot be read as Parquet: {}",
            cite(error.to_string().trim_start_matches("Parquet error: "))
        ),
        Err(_) => "this Parquet file is damaged, or has a type that is not read".to_owned(),
    };
    // No row is to blame, so none can be skipped.
    Err(source.error(Fault::whole(cause).remedy("check that the file is complete")).into())
}

pub(in crate::read) fn open(source: &Source<'_>, bytes: Vec<u8>) -> Result<Table, Fault> {
    let file = guarded(source, || SerializedFileReader::new(Bytes::from(bytes)))?;
    let schema = file.metadata().file_metadata().schema_descr();
    if schema.columns().iter().any(|column| column.path().parts().len() > MAX_DEPTH) {
        return Err(Fault::whole(format!("a column nests more than {MAX_DEPTH} levels deep")));
    }
    if let Some(column) =
        schema.columns().iter().find(|own| own.converted_type() == ConvertedType::INTERVAL)
    {
        let cause =
            format!("column {} holds intervals, which are not read", cite(&column.path().string()));
        return Err(
            Fault::whole(cause).remedy("save the table with that column as text or as a number")
        );
    }
    let mut chunks = file.metadata().row_groups().iter().flat_map(|group| group.columns());
    if chunks.any(|own| matches!(own.compression(), Compression::BROTLI(_) | Compression::LZO)) {
        let fault = Fault::whole("this is compressed with Brotli or LZO, which are not read");
        return Err(fault.remedy("save it with Snappy, gzip, LZ4 or zstd"));
    }
    let names: Vec<Cow<'_, str>> =
        schema.root_schema().get_fields().iter().map(|own| own.name().into()).collect();
    let fault =
        |at: usize, cause: String| Fault::whole(format!("column {}: {cause}", cite(&names[at])));
    let header =
        Header::parse(source, &names, source.settings.format == Some(Format::Rows), fault)?;
    Ok(Table { header, label: None, body: Body::Parquet(File(file)) })
}

pub(super) struct Records<'a> {
    source: &'a Source<'a>,
    records: RowIter<'a>,
    /// For each column: its schema, where it goes, and the type that its text stands for.
    columns: Vec<(&'a Schema, Option<Slot>, Option<&'a str>)>,
    row: Vec<Value>,
    number: u32,
    total: usize,
}

impl<'a> Records<'a> {
    pub fn new(
        source: &'a Source<'a>,
        header: &Header,
        file: &'a File,
        builder: &mut Builder,
    ) -> Result<Self, Fault> {
        let about = file.0.metadata().file_metadata();
        let notes = about.key_value_metadata().map_or(&[][..], Vec::as_slice);
        let slot = if header.kind == Kind::Rows { Slot::property } else { Slot::new };
        let columns =
            about.schema().get_fields().iter().zip(&header.columns).map(|(schema, column)| {
                let note = notes
                    .iter()
                    .find(|note| note.key.strip_prefix(PARQUET_NOTE) == Some(schema.name()));
                let slot = (!column.name.is_empty()).then(|| slot(&column.name, builder));
                (&**schema, slot, note.and_then(|note| note.value.as_deref()))
            });
        let (records, total) =
            (guarded(source, || file.0.get_row_iter(None))?, about.num_rows() as usize);
        Ok(Self { source, records, columns: columns.collect(), row: Vec::new(), number: 0, total })
    }
}

impl Rows for Records<'_> {
    fn advance(&mut self) -> Result<bool, Fault> {
        let Self { source, records, columns, row, .. } = self;
        let is_read = guarded(source, || {
            let Some(record) = records.next().transpose()? else { return Ok(false) };
            row.clear();
            row.extend(record.get_column_iter().zip(&*columns).map(
                |((_, field), (schema, _, note))| match (field, *note) {
                    (Field::Str(text), Some("untyped")) => Value::untyped(text),
                    (Field::Str(text), Some("time")) => Type::Time.read(text).unwrap_or_default(),
                    _ => value(field, schema),
                },
            ));
            Ok(true)
        })?;
        self.number = self.number.saturating_add(1);
        if self.number.is_multiple_of(1 << 14) {
            self.source.settings.report(self.source.name, self.number as usize, self.total);
        }
        Ok(is_read)
    }

    fn place(&self) -> (u32, u32) {
        (self.number, 1)
    }

    fn word(&self, at: usize) -> Cow<'_, str> {
        match &self.row[at] {
            Value::Null => "".into(),
            Value::Text(text) | Value::Untyped(text) => (**text).into(),
            Value::List(list) => {
                list.iter().map(Value::to_string).collect::<Vec<_>>().join(";").into()
            }
            other => {
                self.integer(at).map_or_else(|| other.to_string(), |whole| whole.to_string()).into()
            }
        }
    }

    /// A data frame turns integers into floats as soon as one is missing.
    fn integer(&self, at: usize) -> Option<i64> {
        match self.row[at] {
            Value::Int(integer) => Some(integer),
            Value::Float(float) => Some(float as i64).filter(|&whole| whole as f64 == float),
            _ => None,
        }
    }

    fn fault(&self, _: usize, cause: String) -> Fault {
        let cells: Vec<_> = self.row.iter().map(Value::to_string).collect();
        Fault::whole(format!("row {}, {}: {cause}", self.number, cite(&cells.join(", "))))
    }

    fn properties(&self, builder: &mut Builder, owner: Option<Owner>) -> Result<(), Fault> {
        for (value, (_, slot, _)) in
            self.row.iter().zip(&self.columns).filter(|own| !own.0.is_null())
        {
            owner
                .zip(*slot)
                .into_iter()
                .for_each(|(owner, slot)| owner.put(builder, slot, value.clone()));
        }
        Ok(())
    }
}

fn children(schema: &Schema) -> &[TypePtr] {
    if schema.is_group() { schema.get_fields() } else { &[] }
}

fn value(field: &Field, schema: &Schema) -> Value {
    let logical = schema.get_basic_info().logical_type_ref();
    match field {
        Field::Null => Value::Null,
        &Field::Bool(truth) => truth.into(),
        &Field::Byte(number) => i64::from(number).into(),
        &Field::Short(number) => i64::from(number).into(),
        &Field::Int(number) => i64::from(number).into(),
        &Field::UByte(number) => i64::from(number).into(),
        &Field::UShort(number) => i64::from(number).into(),
        &Field::UInt(number) => i64::from(number).into(),
        &Field::ULong(number) => number.into(),
        &Field::Long(number) => match logical {
            Some(LogicalType::Timestamp(own)) => {
                instant(since(number, &own.unit), own.is_adjusted_to_u_t_c)
            }
            Some(LogicalType::Time(own)) => time(since(number, &own.unit)),
            _ => number.into(),
        },
        // Through its digits, so that 0.1 stays 0.1.
        Field::Float16(number) => number.to_string().parse::<f64>().ok().into(),
        Field::Float(number) => number.to_string().parse::<f64>().ok().into(),
        &Field::Double(number) => number.into(),
        Field::Decimal(number) => decimal(number),
        Field::Str(text) => text.as_str().into(),
        Field::Bytes(bytes) => match str::from_utf8(bytes.data()) {
            Ok(text) if logical != Some(&LogicalType::Uuid) && !text.contains('\0') => text.into(),
            _ => {
                let is_group =
                    |at: usize| logical == Some(&LogicalType::Uuid) && [4, 6, 8, 10].contains(&at);
                let digits = |(at, byte): (usize, &u8)| {
                    format!("{}{byte:02x}", if is_group(at) { "-" } else { "" })
                };
                bytes.data().iter().enumerate().map(digits).collect::<String>().into()
            }
        },
        &Field::Date(days) => {
            let day =
                date(1970, 1, 1).checked_add(SignedDuration::from_hours(24 * i64::from(days)));
            Temporal::from_civil(day.ok(), None).map_or(i64::from(days).into(), Value::from)
        }
        &Field::TimeMillis(count) => time(SignedDuration::from_millis(count.into())),
        &Field::TimeMicros(count) => time(SignedDuration::from_micros(count)),
        &Field::TimestampMillis(count) | &Field::TimestampMicros(count) => {
            let unit = if let Field::TimestampMillis(_) = field {
                TimeUnit::MILLIS
            } else {
                TimeUnit::MICROS
            };
            let is_utc =
                matches!(logical, Some(LogicalType::Timestamp(own)) if own.is_adjusted_to_u_t_c);
            instant(since(count, &unit), is_utc)
        }
        Field::Group(row) => {
            let own = |name: &str| {
                children(schema).iter().find(|own| own.name() == name).map_or(schema, |own| own)
            };
            Value::Map(
                row.get_column_iter()
                    .map(|(name, field)| (name, value(field, own(name))))
                    .collect(),
            )
        }
        Field::ListInternal(list) => {
            // A list wraps its members in a repeated group of one field.
            let is_list = schema.get_basic_info().converted_type() == ConvertedType::LIST;
            let inner = children(schema).first().filter(|_| is_list).map_or(schema, |own| own);
            let inner = match children(inner) {
                [only] if is_list => only,
                _ => inner,
            };
            Value::List(list.elements().iter().map(|member| value(member, inner)).collect())
        }
        Field::MapInternal(map) => {
            let pair = children(schema).first().map_or(&[][..], |own| children(own));
            let part = |at: usize| pair.get(at).map_or(schema, |own| own);
            let entries = map.entries().iter();
            Value::Map(
                entries
                    .map(|(key, own)| (value(key, part(0)).to_string(), value(own, part(1))))
                    .collect(),
            )
        }
    }
}

fn since(count: i64, unit: &TimeUnit) -> SignedDuration {
    match unit {
        TimeUnit::MILLIS => SignedDuration::from_millis(count),
        TimeUnit::MICROS => SignedDuration::from_micros(count),
        TimeUnit::NANOS => SignedDuration::from_nanos(count),
    }
}

fn time(since_midnight: SignedDuration) -> Value {
    Temporal::from_civil(None, Some(Time::midnight().wrapping_add(since_midnight))).into()
}

/// One beyond the calendar stays a number of seconds.
fn instant(since_1970: SignedDuration, is_utc: bool) -> Value {
    let at: Option<DateTime> = date(1970, 1, 1).at(0, 0, 0, 0).checked_add(since_1970).ok();
    let spelled = at.map(|at| format!("{at}{}", if is_utc { "Z" } else { "" }));
    spelled.and_then(|text| Type::Time.read(&text)).unwrap_or_else(|| since_1970.as_secs().into())
}

/// A float where that keeps every digit, and else untyped text.
fn decimal(number: &Decimal) -> Value {
    let (whole, scale) =
        (BigInt::from_signed_bytes_be(number.data()), number.scale().clamp(0, 1000) as usize);
    let digits = format!("{:0>1$}", whole.magnitude().to_string(), scale + 1);
    let (before, after) = digits.split_at(digits.len() - scale);
    let sign = if whole < BigInt::ZERO { "-" } else { "" };
    if scale == 0 {
        return Type::Int.read(&format!("{sign}{before}")).unwrap_or_default();
    }
    let text = format!("{sign}{before}.{after}");
    let exact =
        text.parse::<f64>().ok().filter(|_| digits.trim_matches('0').len() <= f64::DIGITS as usize);
    exact.map_or_else(|| Value::untyped(text), Value::Float)
}
