//! The tree of a supernodal factor, and the walks over it that share its branches out among threads.
//!
//! Each node hands its parent a message about the rows below its own columns. Nodes come in postorder, so messages
//! wait on a stack, and the order of all sums is the same on any number of threads.

use std::ops::Range;

use super::cholmod::Supernodes;
use super::parallel::{self, SLOW};
use super::sparse::Pattern;

/// Branches are run side by side only if the smaller has this share of their work.
const LEAST_SHARE: f64 = 0.05;
/// And this much in itself.
const LEAST_WORK: f64 = 2e6;
/// What a node costs however small it is.
const NODE_WORK: f64 = 3000.0;

#[derive(Clone, Copy)]
pub(super) struct Node {
    /// Its columns, and its rows with those among them.
    pub width: usize,
    pub height: usize,
}

impl Node {
    pub fn below(self) -> usize {
        self.height - self.width
    }
}

/// Consecutive nodes that need no others before them: two such runs, and then the rest in order.
struct Branch {
    nodes: Range<usize>,
    halves: Option<Box<[Branch; 2]>>,
    /// The rows in the messages that leave it.
    leaving: usize,
}

pub(super) struct AssemblyTree {
    pub nodes: Vec<Node>,
    /// Where each node begins among the columns, and among the entries of the factor.
    pub columns: Vec<usize>,
    pub entries: Vec<usize>,
    /// A column for each node: its children; and the places in its parent of the rows below its own columns.
    children: Pattern,
    places: Pattern,
    root: Branch,
}

/// The room of a walk: the stack of messages, and scratch.
#[derive(Default)]
pub(super) struct Room<T> {
    pub stack: Vec<T>,
    pub scratch: Vec<T>,
}

/// One pass over the nodes, each of which owns `unit` values for each step of `starts`.
#[derive(Clone, Copy)]
pub(super) struct Walk<'a> {
    pub starts: &'a [usize],
    pub unit: usize,
    /// The work for each entry of the factor.
    pub entry_work: f64,
}

impl Walk<'_> {
    fn split<'v, T>(&self, values: &mut &'v mut [T], nodes: &Range<usize>) -> &'v mut [T] {
        values.split_off_mut(..self.unit * (self.starts[nodes.end] - self.starts[nodes.start])).unwrap_or_default()
    }
}

struct Planner<'a> {
    nodes: &'a [Node],
    children: &'a Pattern,
    parents: &'a [usize],
    /// The first node of each subtree, and the work before each node.
    first: Vec<usize>,
    work: Vec<f64>,
}

impl Planner<'_> {
    /// The second half is some last children of one node, with all below them.
    fn branch(&self, nodes: Range<usize>) -> Branch {
        let between = |from: usize, to: usize| self.work[to] - self.work[from];
        let last_roots =
            std::iter::successors(Some(nodes.end), |&end| (end > nodes.start).then(|| self.first[end - 1]));
        let inner =
            nodes.clone().flat_map(|end| self.children.column(end).map(move |(child, ())| (self.first[child], end)));
        let smaller = |&(middle, end): &(usize, usize)| between(nodes.start, middle).min(between(middle, end));
        let best =
            inner.chain(last_roots.map(|middle| (middle, nodes.end))).max_by(|a, b| smaller(a).total_cmp(&smaller(b)));
        let halves = best
            .filter(|cut| smaller(cut) > LEAST_WORK.max(LEAST_SHARE * between(nodes.start, nodes.end)))
            .map(|(middle, end)| Box::new([self.branch(nodes.start..middle), self.branch(middle..end)]));
        let leaving = nodes.clone().filter(|&k| self.parents[k] >= nodes.end).map(|k| self.nodes[k].below()).sum();
        Branch { nodes, halves, leaving }
    }
}

impl AssemblyTree {
    pub fn new(found: &Supernodes) -> Self {
        let (columns, rows, count) = (found.first.clone(), &found.rows, found.rows.columns());
        let nodes: Vec<_> =
            (0..count).map(|k| Node { width: columns[k + 1] - columns[k], height: rows.range(k).len() }).collect();
        let below = |k: usize| &rows.indices(k)[nodes[k].width..];
        let owner = |row: &u32| columns.partition_point(|&first| first <= *row as usize) - 1;
        let parents: Vec<usize> = (0..count).map(|k| below(k).first().map_or(count, owner)).collect();
        let children =
            Pattern::bucketed(count, count + 1, parents.iter().enumerate().map(|(k, &parent)| (k, parent, ())));
        let (mut places, mut entries, mut first, mut work) = (Pattern::new(rows.rows), vec![0], Vec::new(), vec![0.0]);
        for (k, &Node { width, height }) in nodes.iter().enumerate() {
            places.push_column(
                below(k).iter().map(|row| (rows.indices(parents[k]).partition_point(|other| other < row), ())),
            );
            entries.push(entries[k] + width * height);
            first.push(children.column(k).next().map_or(k, |(child, ())| first[child]));
            work.push(
                work[k] + NODE_WORK + (height as f64) * (height as f64 + 4.0 * SLOW) * (width as f64 + 10.0) / 2.0,
            );
        }
        let root = Planner { nodes: &nodes, children: &children, parents: &parents, first, work }.branch(0..count);
        Self { nodes, columns, entries, children, places, root }
    }

    /// For each child of a node, in the order of the stack, the node's rows that its message is about.
    #[inline(always)]
    pub fn messages(&self, node: usize) -> impl Iterator<Item = &[u32]> + Clone {
        self.children.indices(node).iter().map(|&child| self.places.indices(child as usize))
    }

    fn work(&self, walk: Walk, nodes: &Range<usize>) -> f64 {
        walk.entry_work * (self.entries[nodes.end] - self.entries[nodes.start]) as f64
    }

    /// From the leaves to the roots. `visit` gets runs of nodes with their values, and may end the walk.
    pub fn upward<T: Copy + Default + Send, E: Send>(
        &self,
        walk: Walk,
        values: &mut [T],
        visit: &(impl Fn(Range<usize>, &mut [T], &mut Room<T>) -> Result<(), E> + Sync),
    ) -> Result<(), E> {
        self.climb(&self.root, walk, values, visit).map(drop)
    }

    fn climb<T: Copy + Default + Send, E: Send>(
        &self,
        branch: &Branch,
        walk: Walk,
        mut values: &mut [T],
        visit: &(impl Fn(Range<usize>, &mut [T], &mut Room<T>) -> Result<(), E> + Sync),
    ) -> Result<Room<T>, E> {
        let (mut room, mut rest) = (Room::default(), branch.nodes.clone());
        if let Some([first, second]) = branch.halves.as_deref().filter(|_| self.is_shared(walk, branch)) {
            let [first_values, second_values] = [first, second].map(|half| walk.split(&mut values, &half.nodes));
            let (first_room, second_room) = parallel::join(
                f64::MAX,
                || self.climb(first, walk, first_values, visit),
                || self.climb(second, walk, second_values, visit),
            );
            (room, rest.start) = (first_room?, second.nodes.end);
            room.stack.append(&mut second_room?.stack);
        }
        visit(rest, values, &mut room).map(|()| room)
    }

    /// Whether a branch is still a large share of one thread's work.
    fn is_shared(&self, walk: Walk, branch: &Branch) -> bool {
        let work = self.work(walk, &branch.nodes);
        parallel::pieces(work / 4.0) > 1 && 4.0 * parallel::threads() as f64 * work > self.work(walk, &self.root.nodes)
    }

    /// From the roots to the leaves, with messages of one value a row.
    pub fn downward<T: Copy + Default + Send>(
        &self,
        walk: Walk,
        values: &mut [T],
        visit: &(impl Fn(Range<usize>, &mut [T], &mut Room<T>) + Sync),
    ) {
        self.descend(&self.root, walk, values, Room::default(), visit);
    }

    fn descend<T: Copy + Default + Send>(
        &self,
        branch: &Branch,
        walk: Walk,
        mut values: &mut [T],
        mut room: Room<T>,
        visit: &(impl Fn(Range<usize>, &mut [T], &mut Room<T>) + Sync),
    ) {
        let Some([first, second]) = branch.halves.as_deref().filter(|_| self.is_shared(walk, branch)) else {
            return visit(branch.nodes.clone(), values, &mut room);
        };
        let [first_values, second_values] = [first, second].map(|half| walk.split(&mut values, &half.nodes));
        visit(second.nodes.end..branch.nodes.end, values, &mut room);
        let second_room = Room { stack: room.stack.split_off(first.leaving), scratch: Vec::new() };
        parallel::join(
            f64::MAX,
            || self.descend(first, walk, first_values, room, visit),
            || self.descend(second, walk, second_values, second_room, visit),
        );
    }
}
