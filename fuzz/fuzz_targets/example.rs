//! Fuzzes a program of your own with objects of the shape that it expects.

#![no_main]

use std::sync::LazyLock;

use subgrep::arbitrary::Unstructured;
use subgrep::{NodeRef, Object, Planter, parse_schema};

static ORDERS: LazyLock<Planter> = LazyLock::new(|| {
    let schema = parse_schema(
        r"(:Customer)-[:placed]->(o:Order WHERE o.code =~ '[A-Z]{2}-\\d{4}'),
          (o)-[:holds]->{1,3}(i:Item WHERE i.count >= 1 AND i.count <= 99 AND i.cents > 0)",
    );
    // Without any conforming object the harness would test nothing, so it stops here.
    Planter::new(&schema.unwrap()).unwrap()
});

/// The program under test. With `i64` for `i128`, the fuzzer finds an overflow at once.
fn total_cents(object: &Object) -> i128 {
    let number = |item: NodeRef<'_>, name| i128::from(item.get(name).as_i64().unwrap_or(0));
    let items = object.nodes().filter(|node| node.has_label("Item"));
    items.map(|item| number(item, "count") * number(item, "cents")).sum()
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let object = ORDERS.object(&mut Unstructured::new(bytes));
    assert!(total_cents(&object) >= 0, "{object:?}");
});
