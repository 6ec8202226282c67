//! The connected components of a graph, by union and find.

pub(crate) struct Components {
    /// Each set's root is its least member.
    parent: Vec<usize>,
    count: usize,
}

impl Components {
    pub fn new(len: usize) -> Self {
        Self { parent: (0..len).collect(), count: len }
    }

    pub fn root(&mut self, mut k: usize) -> usize {
        while self.parent[k] != k {
            self.parent[k] = self.parent[self.parent[k]];
            k = self.parent[k];
        }
        k
    }

    pub fn join(&mut self, i: usize, j: usize) {
        let (i, j) = (self.root(i), self.root(j));
        self.parent[i.max(j)] = i.min(j);
        self.count -= usize::from(i != j);
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// The members of each component, ascending.
    pub fn sets(mut self) -> Vec<Vec<usize>> {
        let mut sets = vec![Vec::new(); self.parent.len()];
        (0..sets.len()).for_each(|k| sets[self.root(k)].push(k));
        sets.retain(|set| !set.is_empty());
        sets
    }
}
