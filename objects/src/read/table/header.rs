//! What the names in a header say about the columns.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};

use crate::read::LABEL_FIELDS;
use crate::read::error::Fault;
use crate::read::loader::Settings;
use crate::read::source::Source;
use crate::read::types::Type;
use crate::terminal::cite;

/// Plain names for the two ends of an arc, in any case and with any spacing.
pub(super) const ENDS: [(&str, &str); 6] = [
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("sourceid", "targetid"),
    ("fromnodeid", "tonodeid"),
    ("node1", "node2"),
];

/// The columns that Neo4j's APOC exports, and the marks that they stand for.
const APOC: [(&str, &str); 5] = [
    ("_id", "~id"),
    ("_labels", "~label"),
    ("_start", "~from"),
    ("_end", "~to"),
    ("_type", "~label"),
];

/// The prefixes of Dublin Core, whose `date` would otherwise pass for a type.
const VOCABULARIES: [&str; 3] = ["dc", "dct", "dcterms"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Property,
    Id,
    Source,
    Target,
    Label,
    Ignored,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Rows,
    Nodes,
    Arcs,
}

pub(super) struct Column {
    /// The name of the property. It is empty if the column gives none.
    pub name: String,
    pub role: Role,
    /// Ids in different spaces are unrelated, as in `:ID(Person)`.
    pub space: String,
    /// The type that the header states.
    pub stated: Option<Type>,
    pub is_list: bool,
}

pub(in crate::read) struct Header {
    pub(super) columns: Vec<Column>,
    pub(super) kind: Kind,
    /// Whether marks such as `~from` name the ends, rather than plain words.
    pub(super) is_marked: bool,
    /// The mark between the labels in one cell.
    pub(super) label_separator: char,
}

/// Whether a header would give a property exactly this name.
pub(crate) fn is_plain_name(name: &str) -> bool {
    let column = Column::parse(name.trim(), false);
    column.role == Role::Property
        && column.name == name
        && !name.is_empty()
        && !VOCABULARIES.contains(&name)
}

/// Whether a file with this header is read as plain rows.
pub(crate) fn heads_rows(names: &[Cow<'_, str>]) -> bool {
    let settings = Settings::default();
    let header =
        Header::parse(&Source::new("", "", None, None, &settings), names, false, |_, cause| {
            Fault::whole(cause)
        });
    header.is_ok_and(|own| own.kind == Kind::Rows)
}

impl Header {
    /// The ends of an arc, and then its label.
    pub(super) fn of_edges() -> Self {
        let columns = ["~from", "~to", "~label"].map(|name| Column::parse(name, false)).into();
        Self { columns, kind: Kind::Arcs, is_marked: false, label_separator: ';' }
    }

    /// With `as_rows`, every name is only a name. `fault` points at a column.
    pub(super) fn parse(
        source: &Source<'_>,
        fields: &[Cow<'_, str>],
        as_rows: bool,
        fault: impl Fn(usize, String) -> Fault,
    ) -> Result<Self, Fault> {
        let (mut columns, mut names) = (Vec::new(), HashSet::default());
        let mut prefixes = HashMap::<_, usize>::default();
        for (prefix, rest) in fields.iter().filter_map(|field| field.trim().rsplit_once(':')) {
            *prefixes.entry(prefix).or_default() += usize::from(!rest.starts_with("ID"));
        }
        let is_namespace = |name: &str| {
            VOCABULARIES.contains(&name) || prefixes.get(name).is_some_and(|&uses| uses > 1)
        };
        let has = |own: &(&str, _)| fields.iter().any(|field| field == own.0);
        let is_apoc = !as_rows
            && (APOC[..2].iter().all(has) || APOC[2..].iter().all(has))
            && !fields.iter().any(|field| field.starts_with('~'));
        for (written, number) in fields.iter().zip(1..) {
            let mark = APOC.iter().find(|own| is_apoc && own.0 == written).map(|own| own.1);
            let mut column = Column::parse(mark.unwrap_or(written.trim()), as_rows);
            if column.stated.is_some() && is_namespace(&column.name) {
                column = Column::parse(written.trim(), true);
            }
            if column.role == Role::Property && column.name.is_empty() {
                column.name = format!("column{number}");
            }
            if !column.name.is_empty() && !names.insert(column.name.clone()) {
                let renamed = format!("{}_{number}", column.name);
                let cause = format!("this name is taken, so the column is {}", cite(&renamed));
                source.warn(fault(number - 1, cause));
                column.name = renamed;
                if !names.insert(column.name.clone()) {
                    return Err(fault(number - 1, "two columns have this name".into()));
                }
            }
            columns.push(column);
        }
        let label_separator = if is_apoc { ':' } else { ';' };
        let mut header = Self { columns, kind: Kind::Rows, is_marked: false, label_separator };
        header.is_marked = header.find(Role::Source).is_some();
        let plain_ends = ENDS.iter().find_map(|x| header.named(x.0).zip(header.named(x.1)));
        match (header.find(Role::Source), header.find(Role::Target), plain_ends) {
            _ if as_rows => {}
            (Some(_), Some(_), _) => header.become_graph(Kind::Arcs),
            (Some(at), None, _) | (None, Some(at), _) => {
                let cause = "the header names one end of an arc, but not the other";
                return Err(fault(at, cause.into()));
            }
            _ if header.find(Role::Id).is_some() => header.become_graph(Kind::Nodes),
            (_, _, Some((from, to))) => {
                header.assign(from, Role::Source);
                header.assign(to, Role::Target);
                header.become_graph(Kind::Arcs);
            }
            _ if header.find(Role::Label).is_some() => header.become_graph(Kind::Nodes),
            _ => {}
        }
        for role in [Role::Id, Role::Source, Role::Target] {
            let mut with_role = (0..fields.len()).filter(|&at| header.columns[at].role == role);
            if let Some(second) = with_role.nth(1) {
                let cause = "an earlier column already gives this id";
                return Err(fault(second, cause.into()));
            }
        }
        Ok(header)
    }

    /// Beside a table of arcs, or with a label, a table with a plain `id` column lists nodes. With a
    /// label the column stays a property, and its ids are the label's own unless arcs share them.
    pub(super) fn list_nodes(&mut self, label: Option<&str>, shares_ids: bool) {
        let Some(at) = self.named("id").filter(|_| self.kind == Kind::Rows) else { return };
        let name = self.columns[at].name.clone();
        self.become_graph(Kind::Nodes);
        if let Some(label) = label {
            self.columns[at].name = name;
            self.columns[at].space = if shares_ids { "" } else { label }.to_owned();
        }
    }

    pub(super) fn has_end_without_space(&self) -> bool {
        self.kind == Kind::Arcs
            && [Role::Source, Role::Target].into_iter().any(|end| self.space(end).is_empty())
    }

    pub(super) fn space(&self, role: Role) -> &str {
        self.find(role).map_or("", |at| &self.columns[at].space)
    }

    pub(super) fn find(&self, role: Role) -> Option<usize> {
        self.columns.iter().position(|column| column.role == role)
    }

    fn named(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| {
            let letters = column.name.chars().filter(|c| !matches!(c, ' ' | '_' | '-'));
            column.role == Role::Property
                && letters.map(|c| c.to_ascii_lowercase()).eq(name.chars())
        })
    }

    fn assign(&mut self, at: usize, role: Role) {
        self.columns[at].role = role;
        self.columns[at].name.clear();
    }

    /// Plain names play a part only where no marked column plays it.
    fn become_graph(&mut self, kind: Kind) {
        self.kind = kind;
        if let (None, Some(id)) = (self.find(Role::Id), self.named("id")) {
            self.assign(id, Role::Id);
        }
        if self.find(Role::Label).is_none() {
            for name in LABEL_FIELDS {
                if let Some(label) = self.named(&name.to_ascii_lowercase()) {
                    self.assign(label, Role::Label);
                }
            }
        }
    }
}

impl Column {
    fn parse(written: &str, as_rows: bool) -> Self {
        let column = |name: &str, role| Self {
            name: name.to_owned(),
            role,
            space: String::new(),
            stated: None,
            is_list: false,
        };
        // Neo4j allows options after a type, as in `at:point{crs:WGS-84}`.
        let bare = written.strip_suffix('}').and_then(|rest| rest.split_once('{')).map(|own| own.0);
        let bare = bare.filter(|own| own.contains(':')).unwrap_or(written);
        let (name, suffix) = bare.rsplit_once(':').unwrap_or((bare, ""));
        let (suffix, is_list) = suffix.strip_suffix("[]").map_or((suffix, false), |x| (x, true));
        let (suffix, space) = (suffix.strip_suffix(')').and_then(|rest| rest.split_once('(')))
            .unwrap_or((suffix, ""));
        let in_space = |name, role| Self { space: space.to_owned(), ..column(name, role) };
        // `dc:type` and `xml:id` are names; `:type` and `code:ID` are marks.
        let mark = if name.is_empty() { &suffix.to_ascii_uppercase() } else { suffix };
        match (&*name.to_ascii_lowercase(), mark) {
            _ if as_rows => column(written, Role::Property),
            ("~id", _) => column("", Role::Id),
            ("~from", _) => column("", Role::Source),
            ("~to", _) => column("", Role::Target),
            ("~label", _) | (_, "LABEL" | "TYPE") => column("", Role::Label),
            (_, "ID") => in_space(name, Role::Id),
            (_, "START_ID") => in_space("", Role::Source),
            (_, "END_ID") => in_space("", Role::Target),
            (_, "IGNORE") => column("", Role::Ignored),
            _ => match Type::named(suffix) {
                None => column(written, Role::Property),
                stated => Self { stated, is_list, ..column(name, Role::Property) },
            },
        }
    }
}
