//! Strongly connected components, which let many nodes share one answer.

use std::ops::ControlFlow::Continue;

use petgraph::graph::{DiGraph, NodeIndex};

use super::spread;
use crate::filter::Step;
use crate::job::{Halt, Pace};
use crate::sets::NodeMap;

/// The nodes that `source` reaches and that reach it. There are none if it lies on no closed walk.
pub fn same_component(step: Step<'_>, source: u32, pace: &mut Pace) -> Result<Vec<u32>, Halt> {
    let (mut reached, mut members) = (NodeMap::new(step.object.node_count()), Vec::new());
    spread(
        step,
        &[source],
        u32::MAX,
        pace,
        |_| true,
        |node, _| {
            *reached.entry(node) = 1;
            Continue(())
        },
    )?;
    let passable = |node| reached.get(node) != 0;
    spread(step.reversed(), &[source], u32::MAX, pace, passable, |node, _| {
        members.push(node);
        Continue(())
    })?;
    Ok(members)
}

/// Those of the distinct `nodes` that lie on a closed walk, in time linear in what they reach.
pub fn on_cycles(step: Step<'_>, nodes: &[u32], pace: &mut Pace) -> Result<Vec<u32>, Halt> {
    let (mut graph, mut indexes) =
        (DiGraph::<u32, ()>::new(), NodeMap::new(step.object.node_count()));
    let mut index = |graph: &mut DiGraph<u32, ()>, node| {
        let entry = indexes.entry(node);
        if *entry == 0 {
            *entry = graph.add_node(node).index() as u64 + 1;
        }
        NodeIndex::new(*entry as usize - 1)
    };
    nodes.iter().for_each(|&node| _ = index(&mut graph, node));
    let mut done = 0;
    while let Some(&node) = graph.node_weight(NodeIndex::new(done)) {
        pace.tick(step.each(node, |neighbour, _| {
            let head = index(&mut graph, neighbour);
            graph.add_edge(NodeIndex::new(done), head, ());
        }))?;
        done += 1;
    }
    // Kosaraju's algorithm, because petgraph's version of Tarjan's recurses.
    let components = petgraph::algo::kosaraju_scc(&graph).into_iter();
    let cyclic = components
        .filter(|members| members.len() > 1 || graph.contains_edge(members[0], members[0]));
    Ok(cyclic
        .flatten()
        .filter(|member| member.index() < nodes.len())
        .map(|member| graph[member])
        .collect())
}
