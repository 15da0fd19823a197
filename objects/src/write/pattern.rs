//! An object in pattern syntax.

use std::io::{self, Write};

use foldhash::HashSet;

use crate::lexical::{Constant, QuotedName, QuotedText};
use crate::{ArcRef, NodeRef, Object, Symbol, Value};

/// A `CREATE` statement, with one element on a line.
pub(crate) fn write(object: &Object, out: &mut dyn Write) -> io::Result<()> {
    let mut seen = HashSet::default();
    let is_name = |key: Value| key.as_str().is_some() && seen.insert(key);
    let named_by_key = object.nodes().map(NodeRef::key).all(is_name);
    drop(seen);
    let mut writer = Writer { out, object, named_by_key };
    writer.qualified_names()?;
    writer.raw("CREATE")?;
    for node in object.nodes() {
        writer.raw(if node.id.0 == 0 { "\n  " } else { ",\n  " })?;
        writer.node(node)?;
    }
    for arc in object.arcs() {
        writer.raw(",\n  ")?;
        writer.arc(arc)?;
    }
    writer.raw(";\n")
}

struct Writer<'a, W> {
    out: W,
    object: &'a Object,
    /// Whether the keys are distinct texts. If not, nodes are named by their index.
    named_by_key: bool,
}

impl<'a, W: Write> Writer<'a, W> {
    fn raw(&mut self, text: &str) -> io::Result<()> {
        self.out.write_all(text.as_bytes())
    }

    fn symbol(&self, symbol: Symbol) -> &'a str {
        self.object.store().unambiguous(symbol)
    }

    fn qualified_names(&mut self) -> io::Result<()> {
        let store = self.object.store();
        for symbol in store.symbols() {
            let spellings: Vec<_> = store.spellings(symbol).collect();
            let [aliases @ .., identity] = &spellings[..] else { continue };
            if aliases.is_empty() {
                continue;
            }
            let (written, shown) = (QuotedName(self.symbol(symbol)), store.shown(symbol));
            write!(self.out, "NAME {written} = {}, {}", QuotedText(identity), QuotedText(shown))?;
            for alias in aliases.iter().filter(|&&alias| alias != shown) {
                write!(self.out, ", {}", QuotedText(alias))?;
            }
            self.raw(";\n")?;
        }
        Ok(())
    }

    fn name(&mut self, node: NodeRef<'_>) -> io::Result<()> {
        match self.named_by_key.then(|| node.key()).as_ref().and_then(Value::as_str) {
            Some(key) => write!(self.out, "{}", QuotedName(key)),
            None => write!(self.out, "n{}", node.id.0),
        }
    }

    fn node(&mut self, node: NodeRef<'_>) -> io::Result<()> {
        let (store, id) = (self.object.store(), node.id.0);
        self.raw("(")?;
        self.name(node)?;
        self.labels(store.node_labels(id))?;
        if let Some(value) = node.own_value() {
            self.raw(" = ")?;
            self.value(&value)?;
        }

        let key =
            Some(node.key()).filter(|key| !self.named_by_key || !matches!(key, Value::Text(_)));
        self.details(store.properties_of_node(id), key)?;
        self.raw(")")
    }

    fn arc(&mut self, arc: ArcRef<'_>) -> io::Result<()> {
        let (store, id) = (self.object.store(), arc.id.0);
        self.raw("(")?;
        self.name(arc.source())?;
        self.raw(")-[")?;
        self.labels(store.arc_label(id).as_slice())?;

        self.details(store.properties_of_arc(id), arc.own_key())?;
        self.raw("]->(")?;
        self.name(arc.target())?;
        self.raw(")")
    }

    fn labels(&mut self, labels: &[Symbol]) -> io::Result<()> {
        for &label in labels {
            let label = QuotedName(self.symbol(label));
            write!(self.out, ":{label}")?;
        }
        Ok(())
    }

    fn details(
        &mut self,
        properties: impl Iterator<Item = (Symbol, Value)>,
        key: Option<Value>,
    ) -> io::Result<()> {
        let mut before = " {";
        for (name, value) in properties {
            let name = QuotedName(self.symbol(name));
            write!(
                self.out,
                "{}{name}: {}",
                std::mem::replace(&mut before, ", "),
                Constant(&value)
            )?;
        }
        self.raw(if before == ", " { "}" } else { "" })?;
        key.into_iter().try_for_each(|key| self.raw(" KEY ").and_then(|()| self.value(&key)))
    }

    fn value(&mut self, value: &Value) -> io::Result<()> {
        write!(self.out, "{}", Constant(value))
    }
}
