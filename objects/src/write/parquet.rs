//! An object as Parquet.

use std::io::{self, Write};
use std::sync::Arc;

use jiff::civil::date;
use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::column::writer::ColumnWriter;
use parquet::data_type::ByteArray;
use parquet::errors::Result;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::{Type, TypePtr};

use super::Losses;
use super::flat::{self, Column, Kind, Rules};
use super::table::{self, Part, Table};
use crate::read::PARQUET_NOTE;
use crate::read::is_plain_name;
use crate::{Object, Value};

/// A group of rows is held in memory, and has about this many cells.
const GROUP_CELLS: usize = 1 << 21;

const MARKED: Rules = Rules {
    is_free: is_plain_name,
    may_list: |value| !matches!(value, Value::Temporal(time) if time.time().is_some()),
};
const PLAIN: Rules = Rules { is_free: |_| true, ..MARKED };

/// The cells of one column, with Parquet's levels for what is null and where a list goes on.
#[derive(Default)]
struct Chunk {
    values: Vec<Value>,
    definitions: Vec<i16>,
    repetitions: Vec<i16>,
}

impl Chunk {
    fn push(&mut self, value: &Value) {
        let (members, level) = match value {
            Value::Null => (&[][..], 0),
            Value::List(list) => (&list[..], if list.is_empty() { 1 } else { 2 }),
            scalar => (std::slice::from_ref(scalar), 1),
        };
        self.values.extend_from_slice(members);
        self.definitions.extend(std::iter::repeat_n(level, members.len().max(1)));
        self.repetitions.extend((0..members.len().max(1)).map(|at| i16::from(at > 0)));
    }

    fn write(self, writer: &mut ColumnWriter<'_>, is_list: bool) -> Result<usize> {
        let (definitions, repetitions) =
            (Some(&self.definitions[..]), Some(&self.repetitions[..]).filter(|_| is_list));
        let values = self.values.iter();
        let days = |value: &Value| match value {
            Value::Temporal(time) => {
                Some((time.civil().0?.duration_since(date(1970, 1, 1)).as_hours() / 24) as i32)
            }
            _ => None,
        };
        match writer {
            ColumnWriter::BoolColumnWriter(own) => own.write_batch(
                &Vec::from_iter(values.filter_map(Value::as_bool)),
                definitions,
                repetitions,
            ),
            ColumnWriter::Int32ColumnWriter(own) => {
                own.write_batch(&Vec::from_iter(values.filter_map(days)), definitions, repetitions)
            }
            ColumnWriter::Int64ColumnWriter(own) => own.write_batch(
                &Vec::from_iter(values.filter_map(Value::as_i64)),
                definitions,
                repetitions,
            ),
            ColumnWriter::DoubleColumnWriter(own) => own.write_batch(
                &Vec::from_iter(values.filter_map(Value::as_f64)),
                definitions,
                repetitions,
            ),
            ColumnWriter::ByteArrayColumnWriter(own) => {
                let texts: Vec<ByteArray> =
                    values.map(|value| (*flat::spell(value)).into()).collect();
                own.write_batch(&texts, definitions, repetitions)
            }
            _ => unreachable!("the schema has no other type"),
        }
    }
}

fn field(column: &Column) -> Result<TypePtr> {
    let (physical, logical) = match column.kind {
        Kind::Bool => (Physical::BOOLEAN, None),
        Kind::Int => (Physical::INT64, None),
        Kind::Float => (Physical::DOUBLE, None),
        Kind::Date => (Physical::INT32, Some(LogicalType::Date)),
        Kind::Time | Kind::Text | Kind::Untyped => {
            (Physical::BYTE_ARRAY, Some(LogicalType::String))
        }
    };
    let scalar = |name, repetition| {
        Type::primitive_type_builder(name, physical)
            .with_logical_type(logical)
            .with_repetition(repetition)
            .build()
            .map(Arc::new)
    };
    if !column.is_list {
        return scalar(&column.name, Repetition::OPTIONAL);
    }
    let members = Type::group_type_builder("list").with_repetition(Repetition::REPEATED);
    let members = members.with_fields(vec![scalar("element", Repetition::REQUIRED)?]).build()?;
    let list = Type::group_type_builder(&column.name).with_logical_type(Some(LogicalType::List));
    list.with_repetition(Repetition::OPTIONAL)
        .with_fields(vec![Arc::new(members)])
        .build()
        .map(Arc::new)
}

pub(super) fn write(
    object: &Object,
    part: Part,
    out: &mut dyn Write,
    losses: &Losses,
) -> io::Result<()> {
    let is_rows = part == Part::All && table::is_rows(object);
    let table = Table::new(
        object,
        (!is_rows).then_some(part),
        if is_rows { &PLAIN } else { &MARKED },
        |id| id.into(),
        losses,
    );
    let schema = Type::group_type_builder("schema")
        .with_fields(table.columns().map(field).collect::<Result<_>>()?)
        .build()?;
    let note = |column: &Column| {
        let kind = [(Kind::Untyped, "untyped"), (Kind::Time, "time")]
            .into_iter()
            .find(|own| own.0 == column.kind)?;
        Some(KeyValue::new(format!("{PARQUET_NOTE}{}", column.name), kind.1.to_owned()))
    };
    let notes = Some(table.columns().filter_map(note).collect());
    let properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_key_value_metadata(notes);
    // The Parquet crate wants a writer that it could send, so each group passes through a buffer.
    let mut file =
        SerializedFileWriter::new(Vec::new(), Arc::new(schema), Arc::new(properties.build()))?;
    let mut flush = |chunks: &mut [Chunk]| {
        let mut group = file.next_row_group()?;
        for (chunk, column) in chunks.iter_mut().zip(table.columns()) {
            let Some(mut writer) = group.next_column()? else { break };
            std::mem::take(chunk).write(writer.untyped(), column.is_list)?;
            writer.close()?;
        }
        group.close()?;
        out.write_all(&std::mem::take(file.inner_mut()))
    };
    let (mut chunks, mut cells) = (Vec::from_iter(table.columns().map(|_| Chunk::default())), 0);
    table.rows(|row| {
        if cells > GROUP_CELLS {
            flush(&mut chunks).map(|()| cells = 0)?;
        }
        chunks.iter_mut().zip(row).for_each(|(chunk, value)| chunk.push(value));
        cells += row.len();
        Ok(())
    })?;
    flush(&mut chunks)?;
    out.write_all(&file.into_inner()?)
}
