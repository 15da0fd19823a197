//! Snapshots: the arrays and indexes of a store in one file, which is mapped rather than read.
//!
//! `docs/snapshots.md` gives the layout. The order of the fields in each `stored!`, the tags of
//! cells and [`Value::index_hash`](crate::Value::index_hash) are part of it too, and with that hash the texts that
//! read as numbers, booleans or times. So are the bits in `store/surroundings.rs`.

mod directory;
mod pages;
mod values;

use std::io::{self, Write};
use std::sync::Arc;

pub(crate) use directory::{
    Opener, Saver, Stored, put_number, put_text, stored, take_number, take_text,
};
use memmap2::Mmap;
pub(crate) use pages::{MAGIC, OnDamage, Pages, copy, map};
pub(crate) use values::{decode, decode_members, encode};

use crate::store::Store;
use crate::{Control, Object, ReadError};

pub(crate) fn write(object: &Object, out: &mut dyn Write) -> io::Result<()> {
    // The format has no way to hide an arc.
    if !object.0.hidden.is_empty() {
        let mut builder = crate::Builder::new();
        builder
            .append(object, |_| crate::copy::Fate::Kept, &Control::new())
            .map_err(io::Error::other)?;
        return write(&builder.finish().map_err(io::Error::other)?, out);
    }
    let mut saver = Saver::new(out)?;
    object.store().build_indexes();
    object.store().save(&mut saver)?;
    saver.finish()
}

/// Without `on_damage`, every page is checked now.
pub(crate) fn open(
    name: &str,
    bytes: Mmap,
    on_damage: Option<OnDamage>,
    control: &Control,
) -> Result<Object, ReadError> {
    let pages = Arc::new(Pages::open(name, bytes, on_damage, control)?);
    let store = Store::open(&mut Opener::new(&pages, pages.directory()?));
    Ok(Object(Arc::new(store.ok_or_else(|| pages.damaged("its directory cannot be read"))?)))
}
