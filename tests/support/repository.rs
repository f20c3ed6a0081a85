//! Writes a commit graph as a bare repository.

use git2::{Oid, Repository, Signature, Time};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::Path;

/// Commits are `[id, message, parent ids...]`, and the maps lead from a name to an id.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Graph {
    commits: Vec<Vec<String>>,
    tags: BTreeMap<String, String>,
    annotated: BTreeMap<String, String>,
    branches: Option<BTreeMap<String, String>>,
}

impl Graph {
    pub fn parse(text: &str) -> Self {
        toml::from_str(text).unwrap()
    }

    pub fn write(&self, path: &Path) {
        let repository = Repository::init_bare(path).unwrap();
        repository.set_head("refs/heads/master").unwrap();
        let master = [("refs/heads/master".to_owned(), self.commits[0][0].clone())].into();
        let tags = self.tags.iter().map(|(tag, id)| (format!("refs/tags/{tag}"), id.clone()));
        for (name, id) in self.branches.clone().unwrap_or(master).into_iter().chain(tags) {
            repository.reference(&name, self.commit(&repository, &id), true, "").unwrap();
        }
        for (tag, id) in &self.annotated {
            let target = repository.find_object(self.commit(&repository, id), None).unwrap();
            repository.tag(tag, &target, &signature(), "A note\n", false).unwrap();
        }
    }

    fn commit(&self, repository: &Repository, id: &str) -> Oid {
        let commit = self.commits.iter().find(|commit| commit[0] == id).unwrap();
        let parent = |id: &String| repository.find_commit(self.commit(repository, id)).unwrap();
        let parents: Vec<_> = commit[2..].iter().map(parent).collect();
        let parents: Vec<_> = parents.iter().collect();
        let tree = repository.treebuilder(None).unwrap().write().unwrap();
        let tree = repository.find_tree(tree).unwrap();
        repository.commit(None, &signature(), &signature(), &commit[1], &tree, &parents).unwrap()
    }
}

fn signature() -> Signature<'static> {
    Signature::new("Example", "example@example.org", &Time::new(1_556_668_800, 0)).unwrap()
}
