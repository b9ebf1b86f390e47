//! Tables of data keep their columns. Tables that only place a newsletter's blocks are read cell by cell.

use super::line::Line;
use super::{StyledText, TextStyle};
use crate::display::width;

const GAP: usize = 2;
const MAX_COLUMNS: usize = 64;
/// A table with a larger cell than this is a page's layout, unless it has headers.
const MAX_CELL_LINES: usize = 4;
const MAX_CELL_WIDTH: usize = 200;
/// A column is not wrapped to less than this.
const MIN_WRAPPED_WIDTH: usize = 18;
/// A cell this narrow is a label or a bullet, and stays on the line of the next.
const MAX_LABEL_WIDTH: usize = 30;

#[derive(Default)]
pub struct Cell {
    pub lines: Vec<Line>,
    pub is_header: bool,
    pub is_right_aligned: bool,
    column: usize,
    span: usize,
}

impl Cell {
    fn filled_lines(&self) -> impl Iterator<Item = &Line> {
        self.lines.iter().filter(|line| !line.is_blank())
    }

    fn width(&self) -> usize {
        self.lines.iter().map(Line::width).max().unwrap_or(0)
    }

    fn longest_word(&self) -> usize {
        let words =
            self.lines.iter().flat_map(|line| line.content.text.split(|c: char| c == ' ' || c > '\u{2e80}'));
        words.map(width).max().unwrap_or(0)
    }

    fn is_small(&self) -> bool {
        self.filled_lines().count() <= MAX_CELL_LINES
            && self.lines.iter().map(Line::width).sum::<usize>() <= MAX_CELL_WIDTH
    }
}

#[derive(Default)]
pub struct Table {
    /// Without the cells that are empty.
    rows: Vec<Vec<Cell>>,
    next_column: usize,
    /// For each column, the first row that no cell from above reaches into.
    free_from: Vec<usize>,
}

impl Table {
    pub fn start_row(&mut self) {
        self.rows.push(Vec::new());
        self.next_column = 0;
    }

    pub fn add_cell(&mut self, mut cell: Cell, columns: usize, rows: usize) {
        if self.rows.is_empty() {
            self.start_row();
        }
        let row = self.rows.len() - 1;
        while self.free_from.get(self.next_column).is_some_and(|&free| free > row) {
            self.next_column += 1;
        }
        cell.column = self.next_column;
        cell.span = columns.clamp(1, MAX_COLUMNS);
        self.next_column += cell.span;
        if self.next_column <= MAX_COLUMNS {
            self.free_from.resize(self.free_from.len().max(self.next_column), 0);
            self.free_from[cell.column..self.next_column].fill(row.saturating_add(rows));
        }
        if !cell.lines.is_empty() {
            self.rows[row].push(cell);
        }
    }

    pub fn into_lines(self, room: usize) -> Vec<Line> {
        let widths = self.column_widths(room);
        let mut lines = Vec::new();
        for row in self.rows.into_iter().filter(|row| !row.is_empty()) {
            match &widths {
                Some(widths) if is_in_columns(&row) => add_in_columns(&mut lines, &row, widths),
                _ => add_flowing(&mut lines, row, room),
            }
        }
        lines
    }

    /// Each includes the gap after it. Gives `None` unless this is a table of data that fits.
    fn column_widths(&self, room: usize) -> Option<Vec<usize>> {
        let mut cells: Vec<&Cell> = self.rows.iter().filter(|row| is_in_columns(row)).flatten().collect();
        let has_headers = cells.iter().filter(|cell| cell.is_header).count() > 1;
        let is_data = |cell: &&Cell| {
            cell.column + cell.span <= MAX_COLUMNS
                && cell.lines.iter().all(|line| !line.is_fixed)
                && (has_headers || cell.is_small())
        };
        if self.rows.iter().filter(|row| row.len() > 1).count() < 2 || !cells.iter().all(is_data) {
            return None;
        }
        cells.sort_by_key(|cell| cell.span);
        let widths_at = |limit: usize| {
            let mut widths = vec![0; MAX_COLUMNS];
            for cell in &cells {
                let spanned = &mut widths[cell.column..][..cell.span];
                let needed = cell.width().min(limit.max(cell.longest_word())) + GAP;
                spanned[0] += needed.saturating_sub(spanned.iter().sum());
            }
            widths
        };
        // The widest cells are wrapped, as little as makes the table fit.
        let limits: Vec<usize> = (MIN_WRAPPED_WIDTH..=room).collect();
        let fitting = limits.partition_point(|&limit| widths_at(limit).iter().sum::<usize>() <= room + GAP);
        let limit = limits[fitting.checked_sub(1)?];
        // Data has one column of descriptions. Several columns of prose would become strips.
        let mut wrapped = cells.iter().filter(|cell| cell.width() > limit).map(|cell| cell.column);
        let first = wrapped.next();
        (has_headers || wrapped.all(|column| Some(column) == first)).then(|| widths_at(limit))
    }
}

/// A row that is one wide cell is a title or a note.
fn is_in_columns(row: &[Cell]) -> bool {
    !matches!(row, [only] if only.span > 1 || !only.is_small())
}

fn add_in_columns(lines: &mut Vec<Line>, cells: &[Cell], widths: &[usize]) {
    let mut rows: Vec<StyledText> = Vec::new();
    let mut rule = StyledText::default();
    for cell in cells {
        let start: usize = widths[..cell.column].iter().sum();
        let room = widths[cell.column..][..cell.span].iter().sum::<usize>().saturating_sub(GAP);
        for (number, piece) in cell.filled_lines().flat_map(|line| line.rows(room)).enumerate() {
            rows.resize_with(rows.len().max(number + 1), StyledText::default);
            let slack = if cell.is_right_aligned { room.saturating_sub(width(&piece.text)) } else { 0 };
            pad(&mut rows[number], start + slack);
            rows[number].append(&piece);
        }
        pad(&mut rule, start);
        rule.push(&"─".repeat(room), TextStyle::MARKUP);
    }
    rows.extend((cells.len() > 1 && cells.iter().all(|cell| cell.is_header)).then_some(rule));
    lines.extend(rows.into_iter().map(|row| Line::of(row, true)));
}

fn pad(row: &mut StyledText, column: usize) {
    let spaces = column.saturating_sub(width(&row.text)).max(usize::from(!row.text.is_empty()));
    row.push(&" ".repeat(spaces), TextStyle::empty());
}

/// Short cells share a line, and others follow each other.
fn add_flowing(lines: &mut Vec<Line>, mut cells: Vec<Cell>, room: usize) {
    let fits = cells.iter().map(|cell| cell.width() + GAP).sum::<usize>() <= room + GAP;
    let are_labels = cells.iter().rev().skip(1).all(|cell| cell.width() <= MAX_LABEL_WIDTH);
    if cells.len() > 1 && cells.iter().all(|cell| cell.lines.len() == 1) && (fits || are_labels) {
        // Once the line is wrapped, a gap no longer shows where a cell ends.
        let separator = if fits || cells.len() == 2 { "  " } else { " | " };
        let mut joined = StyledText::default();
        for row in cells.iter().flat_map(|cell| cell.lines[0].rows(usize::MAX)) {
            joined.push(if joined.text.is_empty() { "" } else { separator }, TextStyle::MARKUP);
            joined.append(&row);
        }
        return lines.push(Line::of(joined, false));
    }
    for cell in &mut cells {
        let is_block = cell.lines.len() > 1 || cell.width() > room;
        lines.extend(is_block.then(Line::default));
        lines.append(&mut cell.lines);
        lines.extend(is_block.then(Line::default));
    }
}
