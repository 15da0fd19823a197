//! Views of an object without some of its arcs, in which all other elements keep their ids.

use std::sync::Arc;

use crate::copy::Fate;
use crate::{BuildError, Builder, Control, Object, Symbol};

#[doc(hidden)]
impl Object {
    /// The properties of arcs that a query must match, each with its name without the `!`.
    pub fn required(&self) -> impl Iterator<Item = (Symbol, &str)> {
        let all = if self.0.is_filtered { &[] } else { self.0.arc_properties.all() };
        all.iter().filter_map(|own| Some((own.name, self.0.shown(own.name).strip_suffix('!')?)))
    }

    /// The object without the arcs in `hidden`, which is sorted, and without the values that only
    /// they lead to. Nothing in it is required any more, and `name` reads the property `name!`.
    pub fn hiding(&self, hidden: &[u32], control: &Control) -> Result<Object, BuildError> {
        let (mut builder, from) = (Builder::new(), self.store());
        let mut all: Vec<u32> = from.hidden.iter().chain(hidden).copied().collect();
        all.sort_unstable();
        all.dedup();
        let fate = |arc| if all.binary_search(&arc).is_ok() { Fate::Hidden } else { Fate::Kept };
        builder.append(self, fate, control)?;
        for (symbol, name) in self.required() {
            let full = from.shown(symbol);
            builder.qualified_symbol(full, full, &[name]);
        }
        let store = &mut builder.store;
        // An excerpt would quote whatever stands beside its node.
        store.texts.truncate(if all.is_empty() { usize::MAX } else { 0 });
        (store.hidden, store.is_filtered, store.past) =
            (all, true, from.past.as_ref().map(Arc::clone));
        builder.finish_under(control)
    }

    /// The object as it is seen by one who supplies no property.
    pub fn unprivileged(&self) -> Object {
        let columns = self.required().filter_map(|(name, _)| self.0.arc_properties.property(name));
        let hidden: Vec<u32> =
            columns.flat_map(|own| own.column.iter().map(|cell| cell.0)).collect();
        if hidden.is_empty() {
            return self.clone();
        }
        let view =
            || self.hiding(&hidden, &Control::new()).expect("a copy fits, and nothing stops it");
        self.0.unprivileged.get_or_init(view).clone()
    }

    /// The arcs that have a property of this name, in order, with its values.
    pub fn arc_values(&self, name: Symbol) -> impl Iterator<Item = (u32, crate::Value)> {
        let cells =
            self.0.arc_properties.property(name).into_iter().flat_map(|own| own.column.iter());
        cells.map(|(arc, cell)| (arc, self.0.arena.load(cell)))
    }
}
