//! As much of Markdown as the manual uses.

use std::fs;
use std::path::{Path, PathBuf};

pub struct Page {
    pub path: PathBuf,
    /// The lines outside fenced blocks.
    pub prose: String,
    pub blocks: Vec<Block>,
}

pub struct Block {
    /// What follows the opening fence.
    pub kind: String,
    pub text: String,
}

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The README, and the pages under `docs`.
pub fn pages() -> Vec<Page> {
    let docs = fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let docs = docs.filter(|path| path.extension().is_some_and(|ending| ending == "md"));
    [root().join("README.md")].into_iter().chain(docs).map(Page::read).collect()
}

impl Page {
    pub fn read(path: PathBuf) -> Self {
        let (mut prose, mut blocks, mut open) = (String::new(), Vec::new(), None);
        for line in fs::read_to_string(&path).unwrap().lines() {
            match (line.trim_start().strip_prefix("```"), &mut open) {
                (Some(kind), None) => open = Some(Block { kind: kind.to_owned(), text: String::new() }),
                (Some(_), Some(_)) => blocks.extend(open.take()),
                (None, Some(block)) => block.text.extend([line, "\n"]),
                (None, None) => prose.extend([line, "\n"]),
            }
        }
        assert!(open.is_none(), "{}: a block is not closed", path.display());
        Self { path, prose, blocks }
    }

    /// Where its links and pictures lead.
    pub fn links(&self) -> impl Iterator<Item = &str> {
        let after = |start, end| self.prose.split(start).skip(1).filter_map(move |rest: &str| rest.split(end).next());
        after("](", ')').chain(after("src=\"", '"'))
    }

    /// The anchors of its headings, by GitHub's rule.
    pub fn anchors(&self) -> impl Iterator<Item = String> {
        self.prose.lines().filter(|line| line.starts_with('#')).map(|line| {
            let words = line.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
            words.replace(|sign: char| !sign.is_alphanumeric() && !"-_".contains(sign), "")
        })
    }

    /// The text in backticks.
    pub fn spans(&self) -> impl Iterator<Item = &str> {
        self.prose.split('`').skip(1).step_by(2)
    }
}
