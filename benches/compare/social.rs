//! The nine queries of the Labelled Subgraph Query Benchmark, on a generated social network.

use std::collections::BTreeSet;
use std::ops::Range;

use fastrand::Rng;
use subgrep::{NodeId, Object};

use crate::databases::{Contest, Question, write_table};
use crate::{Result, shared};

/// The kinds of node and their numbers. Posts and comments, which are neighbours, are messages.
const KINDS: [(&str, u32); 8] = [
    ("Country", 111),
    ("City", 1_300),
    ("TagClass", 70),
    ("Tag", 16_000),
    ("Person", 5_000),
    ("Forum", 40_000),
    ("Post", 400_000),
    ("Comment", 800_000),
];

/// Each query for DuckDB, and for Kùzu. Their tables of arcs already settle the kinds of the ends.
const PEERS: [(&str, &str); 9] = [
    (
        "part_of p join located_in l on l.t = p.s join has_member m on m.t = l.s \
         join container_of c on c.s = m.s join reply_of_post r on r.t = c.t \
         join has_tag h on h.s = r.s join has_type y on y.s = h.t",
        "(:Country)<-[:part_of]-(:City)<-[:located_in]-(:Person)<-[:has_member]-(:Forum)\
         -[:container_of]->(:Message)<-[:reply_of_post]-(:Message)-[:has_tag]->(:Tag)-[:has_type]->(:TagClass)",
    ),
    (
        "reply_of_post r join has_creator a on a.s = r.s join has_creator b on b.s = r.t \
         join knows k on k.s = a.t and k.t = b.t",
        "(a:Person)-[:knows]->(b:Person), \
         (a)<-[:has_creator]-(:Message)-[:reply_of_post]->(:Message)-[:has_creator]->(b)",
    ),
    (
        "knows x join knows y on y.s = x.t join knows z on z.s = y.t and z.t = x.s \
         join located_in a on a.s = x.s join located_in b on b.s = y.s join located_in c on c.s = z.s \
         join part_of p on p.s = a.t join part_of q on q.s = b.t and q.t = p.t \
         join part_of r on r.s = c.t and r.t = p.t",
        "(a:Person)-[:located_in]->(:City)-[:part_of]->(n:Country), \
         (b:Person)-[:located_in]->(:City)-[:part_of]->(n), \
         (c:Person)-[:located_in]->(:City)-[:part_of]->(n), (a)-[:knows]->(b)-[:knows]->(c)-[:knows]->(a)",
    ),
    (
        "has_tag h join has_creator c on c.s = h.s join likes l on l.t = h.s join reply_of r on r.t = h.s",
        "(:Tag)<-[:has_tag]-(m:Message)-[:has_creator]->(:Person), \
         (:Person)-[:likes]->(m)<-[:reply_of]-(:Message)",
    ),
    (
        "has_tag a join reply_of r on r.t = a.s join has_tag b on b.s = r.s where a.t <> b.t",
        "(a:Tag)<-[:has_tag]-(:Message)<-[:reply_of]-(:Message)-[:has_tag]->(b:Tag) WHERE id(a) <> id(b)",
    ),
    (
        "knows x join knows y on y.s = x.t join has_interest i on i.s = y.t where x.s <> y.t",
        "(a:Person)-[:knows]->(:Person)-[:knows]->(c:Person)-[:has_interest]->(:Tag) WHERE id(a) <> id(c)",
    ),
    (
        "has_tag h join has_creator c on c.s = h.s left join likes l on l.t = h.s \
         left join reply_of r on r.t = h.s",
        "(:Tag)<-[:has_tag]-(m:Message)-[:has_creator]->(:Person) \
         OPTIONAL MATCH (m)<-[:likes]-(:Person) OPTIONAL MATCH (m)<-[:reply_of]-(:Message)",
    ),
    (
        "has_tag a join reply_of r on r.t = a.s join has_tag b on b.s = r.s \
         anti join has_tag n on n.s = r.s and n.t = a.t where a.t <> b.t",
        "(a:Tag)<-[:has_tag]-(:Message)<-[:reply_of]-(c:Message)-[:has_tag]->(b:Tag) \
         WHERE id(a) <> id(b) AND NOT EXISTS { MATCH (c)-[:has_tag]->(a) }",
    ),
    (
        "knows x join knows y on y.s = x.t anti join knows n on n.s = x.s and n.t = y.t \
         join has_interest i on i.s = y.t where x.s <> y.t",
        "(a:Person)-[:knows]->(:Person)-[:knows]->(c:Person)-[:has_interest]->(:Tag) \
         WHERE id(a) <> id(c) AND NOT EXISTS { MATCH (a)-[:knows]->(c) }",
    ),
];

type Arcs = BTreeSet<(u32, u32)>;

fn ids(kind: &str) -> Range<u32> {
    if kind == "Message" {
        return ids("Post").start..ids("Comment").end;
    }
    let start = KINDS.iter().take_while(|own| own.0 != kind).map(|own| own.1).sum();
    start..start + KINDS.iter().find(|own| own.0 == kind).map_or(0, |own| own.1)
}

/// A few nodes are much more likely than the others, and they lie scattered.
fn skewed(kind: &Range<u32>, random: &mut Rng) -> u32 {
    let rank = (random.f64().powi(2) * kind.len() as f64) as usize;
    kind.start + (rank * 1_000_003 % kind.len()) as u32
}

/// An arc from each node of `from`, or about `count` arcs between any nodes of the two kinds.
fn arcs(from: &str, to: &str, count: Option<usize>, random: &mut Rng) -> Arcs {
    let (from, to) = (ids(from), ids(to));
    let source = |at: usize, random: &mut Rng| {
        count.map_or(from.start + at as u32, |_| skewed(&from, random))
    };
    let pairs =
        (0..count.unwrap_or(from.len())).map(|at| (source(at, random), skewed(&to, random)));
    pairs.filter(|(source, target)| source != target).collect()
}

pub fn contest() -> Result<Contest> {
    let (mut builder, tables, random) =
        (Object::builder(), tempfile::tempdir()?, &mut Rng::with_seed(1));
    for (kind, count) in KINDS {
        let labels =
            [kind].into_iter().chain(["Post", "Comment"].contains(&kind).then_some("Message"));
        (0..count).for_each(|_| _ = builder.add_node(labels.clone()));
    }
    for kind in KINDS[..6].iter().map(|own| own.0).chain(["Message"]) {
        write_table(tables.path(), kind, ids(kind).map(|id| id.to_string()))?;
    }
    let write = |name: &str, arcs: &Arcs| {
        write_table(tables.path(), name, arcs.iter().map(|(a, b)| format!("{a},{b}")))
    };
    let turned = |arcs: &Arcs| arcs.iter().map(|&(a, b)| (b, a)).collect::<Arcs>();
    let mut add = |label: &str, arcs: &Arcs| {
        arcs.iter().for_each(|&(a, b)| {
            _ = builder.add_arc(NodeId::from_raw(a), label, NodeId::from_raw(b))
        });
    };
    for (label, name, from, to, count) in [
        ("IS_PART_OF", "part_of", "City", "Country", None),
        ("IS_LOCATED_IN", "located_in", "Person", "City", None),
        ("HAS_TYPE", "has_type", "Tag", "TagClass", None),
        ("HAS_CREATOR", "has_creator", "Message", "Person", None),
        ("HAS_TAG", "has_tag", "Message", "Tag", Some(1_300_000)),
        ("HAS_MEMBER", "has_member", "Forum", "Person", Some(900_000)),
        ("HAS_INTEREST", "has_interest", "Person", "Tag", Some(110_000)),
        ("LIKES", "likes", "Person", "Message", Some(700_000)),
    ] {
        let arcs = arcs(from, to, count, random);
        add(label, &arcs);
        write(&format!("{name}-{from}-{to}"), &arcs)?;
    }
    let contained = turned(&arcs("Post", "Forum", None, random));
    add("CONTAINER_OF", &contained);
    write("container_of-Forum-Message", &contained)?;
    let mut replies = arcs("Comment", "Message", None, random);
    add("REPLY_OF", &replies);
    write("reply_of-Message-Message", &replies)?;
    replies.retain(|(_, to)| ids("Post").contains(to));
    write("reply_of_post-Message-Message", &replies)?;
    // The databases get a row for each direction, which spares them a union.
    let friends: Arcs = arcs("Person", "Person", Some(90_000), random)
        .iter()
        .map(|&(a, b)| (a.min(b), a.max(b)))
        .collect();
    add("KNOWS", &friends);
    write("knows-Person-Person", &(&friends | &turned(&friends)))?;

    let question = |(number, (sql, kuzu)): (usize, (&str, &str))| {
        let text =
            std::fs::read_to_string(shared().join(format!("data/lsqb/queries/q{number}.cypher")))?;
        Ok(Question {
            name: format!("q{number}"),
            query: text.replace("MATCH", "MATCH REPEATABLE ELEMENTS"),
            count: None,
            sql: format!("select count(*) from {sql}"),
            kuzu: format!("MATCH {kuzu} RETURN count(*)"),
        })
    };
    let questions = (1..).zip(PEERS).map(question).collect::<Result<_>>()?;
    Ok(Contest { object: builder.finish()?, tables, questions })
}
