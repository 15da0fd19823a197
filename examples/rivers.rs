//! Asks one question of `rivers.xml` in two ways: as a query, and as a schema built in Rust.
//!
//! Run it with `cargo run --example rivers`.

use subgrep::{Object, Predicate, Query, Schema};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let object = Object::open(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/rivers.xml"))?;

    let query = Query::parse(
        "MATCH (r:river)-[:into]->+(s:sea WHERE s.name = $sea)
         RETURN r.name AS river, r.km AS km ORDER BY km DESC",
    )?;
    for row in query.run(&object).param("sea", "Black Sea").rows()? {
        let row = row?;
        println!("{:<8} {:>4} km", row["river"], row["km"]);
    }

    let mut builder = Schema::builder();
    let river = builder.node(Predicate::label("river"));
    let sea = builder.node(Predicate::label("sea") & Predicate::property("name", "Black Sea"));
    let flows = builder.arc(river, Predicate::label("into"), sea);
    builder.set_quantifier(flows, 1..);
    println!("{} rivers reach the Black Sea", builder.finish().search(&object).count()?);
    Ok(())
}
