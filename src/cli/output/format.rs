//! The formats that answers are written in.

use std::path::Path;

use clap::ValueEnum;

use crate::diagnostic::Diagnostic;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Table,
    Csv,
    Json,
    #[value(alias = "ndjson")]
    Jsonl,
    NodeLink,
    #[value(aliases = ["text", "gql", "cypher"])]
    Pattern,
    #[value(alias = "nested")]
    NestedJson,
    Xml,
    Graphml,
    #[value(alias = "gv")]
    Dot,
    #[value(alias = "ttl")]
    Turtle,
    #[value(alias = "pq")]
    Parquet,
    #[value(alias = "snapshot")]
    Sgo,
    Svg,
}

impl Format {
    /// The format that an extension stands for, under any `.gz` or `.zst`, if it is `wanted`.
    pub fn of_path(path: &Path, wanted: fn(&Self) -> bool) -> Result<Self, Diagnostic> {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        let extension = name.trim_end_matches(".gz").trim_end_matches(".zst").rsplit_once('.');
        extension.and_then(|own| Self::from_str(own.1, true).ok()).filter(wanted).ok_or_else(|| {
            let names: Vec<_> = Self::value_variants()
                .iter()
                .filter(|own| wanted(own))
                .map(|own| own.name())
                .collect();
            Diagnostic::new(format!(
                "the name {} shows no format that can be written",
                path.display()
            ))
            .remedy(format!("name one with --format: {}", names.join(", ")))
        })
    }

    pub fn of_rows(name: &str) -> Result<Self, &'static str> {
        let holds_rows =
            |own: &Self| matches!(own, Self::Table | Self::Csv | Self::Json | Self::Jsonl);
        Self::from_str(name, true)
            .ok()
            .filter(holds_rows)
            .ok_or("expected table, csv, json or jsonl")
    }

    pub fn name(self) -> String {
        self.to_possible_value().map(|own| own.get_name().to_owned()).unwrap_or_default()
    }

    /// How it writes an object, unless as a picture.
    pub fn of_library(self) -> Option<subgrep::Format> {
        use subgrep::Format as Library;
        Some(match self {
            Self::Table | Self::Pattern => Library::Pattern,
            Self::Json | Self::Jsonl | Self::NodeLink => Library::NodeLink,
            Self::Csv => Library::Csv,
            Self::NestedJson => Library::Json,
            Self::Xml => Library::Xml,
            Self::Graphml => Library::GraphMl,
            Self::Dot => Library::Dot,
            Self::Turtle => Library::Turtle,
            Self::Parquet => Library::Parquet,
            Self::Sgo => Library::Snapshot,
            Self::Svg => return None,
        })
    }

    /// Whether two objects that follow one another can still be told apart and read.
    pub fn is_repeatable(self) -> bool {
        matches!(
            self,
            Self::Table
                | Self::Json
                | Self::Jsonl
                | Self::NodeLink
                | Self::Pattern
                | Self::NestedJson
                | Self::Dot
        )
    }

    pub fn is_binary(self) -> bool {
        matches!(self, Self::Parquet | Self::Sgo)
    }
}
