//! Earley's schema in Ascent, with the completer and the predictor projected by hand.

use crate::plain_grammar::PlainGrammar;

/// Dotted rules are numbered so that moving the dot adds one. They are arrays, not relations, so that Ascent need not
/// index the grammar anew for each sentence.
pub struct Tables {
    start: u32,
    next_symbol: Vec<Option<u32>>,
    lhs: Vec<u32>,
    first_dotted: Vec<Vec<u32>>,
}

impl Tables {
    pub fn new(grammar: &PlainGrammar) -> Self {
        let first_dotted = vec![Vec::new(); grammar.symbol_count() as usize];
        let mut tables = Self { start: grammar.start, next_symbol: Vec::new(), lhs: Vec::new(), first_dotted };
        for (lhs, rhs) in &grammar.rules {
            tables.first_dotted[*lhs as usize].push(tables.lhs.len() as u32);
            tables.next_symbol.extend(rhs.iter().copied().map(Some).chain([None]));
            tables.lhs.resize(tables.next_symbol.len(), *lhs);
        }
        tables
    }

    pub fn recognise(&self, words: &[u32]) -> bool {
        let chart = ascent::ascent_run! {
            relation item(u32, u32, u32);
            relation wanted(u32, u32) = vec![(self.start, 0)];
            relation waiting(u32, u32, u32, u32);
            relation found(u32, u32, u32) = (0..).zip(words).map(|(at, &word)| (word, at, at + 1)).collect();

            item(*dotted, j, j) <-- wanted(symbol, j), for dotted in &self.first_dotted[*symbol as usize];
            wanted(symbol, j), waiting(symbol, j, dotted + 1, i) <-- item(dotted, i, j),
                if let Some(symbol) = self.next_symbol[*dotted as usize];
            found(self.lhs[*dotted as usize], i, j) <-- item(dotted, i, j),
                if self.next_symbol[*dotted as usize].is_none();
            item(dotted, i, k) <-- waiting(symbol, j, dotted, i), found(symbol, j, k);
        };
        chart.found.contains(&(self.start, 0, words.len() as u32))
    }
}
