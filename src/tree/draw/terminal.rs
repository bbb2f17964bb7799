//! A tree in box-drawing characters.

use super::crossing;
use super::layout::Layout;
use crate::tree::Tree;

const MOST_CELLS: usize = 20_000_000;

#[derive(Clone, Default)]
struct Line {
    text: String,
    width: usize,
}

impl Line {
    fn put(&mut self, column: usize, text: &str, width: usize) {
        self.text.extend(std::iter::repeat_n(' ', column.saturating_sub(self.width)));
        self.text.push_str(text);
        self.width = column + width;
    }
}

pub(crate) fn draw(tree: &Tree) -> String {
    let mut layout = if tree.may_cross() { crossing::layout(tree) } else { Layout::of(tree) };
    if layout.width.saturating_mul(2 * layout.rows) > MOST_CELLS {
        return format!("{tree}\n");
    }
    if tree.may_cross() {
        return crossing::text(&layout);
    }
    let centres: Vec<usize> = layout.nodes.iter().map(|node| node.centre).collect();
    layout.nodes.sort_by_key(|node| node.centre);
    let mut lines = vec![Line::default(); 2 * layout.rows - 1];
    for node in &layout.nodes {
        lines[2 * node.row].put(node.left(), &node.label, node.width());
        let below: Vec<usize> = node.children.iter().map(|&child| centres[child]).collect();
        let Some((&first, &last)) = below.first().zip(below.last()) else { continue };
        let branch = |column: usize| match (column == node.centre, below.binary_search(&column).is_ok()) {
            _ if first == last => '│',
            _ if column == first => '┌',
            _ if column == last => '┐',
            (true, true) => '┼',
            (true, false) => '┴',
            (false, true) => '┬',
            (false, false) => '─',
        };
        lines[2 * node.row + 1].put(first, &(first..=last).map(branch).collect::<String>(), last - first + 1);
    }
    lines.into_iter().map(|line| line.text + "\n").collect()
}
