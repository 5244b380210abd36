//! Blanks out what comes along with SQL that is pasted from a terminal, a web page or a Markdown
//! issue: prose, prompts, results and code fences. Every byte keeps its offset.

use crate::format::split::END_OF_BLOCK;
use crate::format::words::first_word;

const SQL_TAGS: [&str; 5] = ["sql", "mysql", "mariadb", "plsql", "tsql"];
/// People put SQL under these too, and much else.
const PLAIN_TAGS: [&str; 9] = ["", "text", "txt", "plain", "plaintext", "console", "shell", "sh", "bash"];
const VERBS: [&str; 14] = [
    "SELECT", "WITH", "CREATE", "INSERT", "REPLACE", "UPDATE", "DELETE", "ALTER", "DROP", "SET", "USE",
    "PREPARE", "EXECUTE", "EXPLAIN",
];

/// The length of the client's prompt at the start of the line.
fn prompt(line: &str) -> Option<usize> {
    let start = line.trim_start();
    let end = line
        .find("> ")
        .map(|at| at + 2)
        .or_else(|| line.trim_end().ends_with('>').then(|| line.trim_end().len()))?;
    ["mysql>", "mysql [", "MariaDB [", "MySQL [", "vtgate>"]
        .iter()
        .any(|prompt| start.starts_with(prompt))
        .then_some(end)
}

fn is_filler(line: &str) -> bool {
    line.trim().is_empty() || line.trim_start().starts_with("--")
}

/// A fence's tag, if the line is one.
fn fence(line: &str) -> Option<String> {
    let tag = line
        .trim()
        .strip_prefix("```")
        .or_else(|| line.trim().strip_prefix("~~~"))?
        .trim_start_matches(['`', '~']);
    (!tag.contains('`')).then(|| tag.split_whitespace().next().unwrap_or_default().to_ascii_lowercase())
}

fn is_result(line: &str) -> bool {
    let line = line.trim();
    let is_count = line.starts_with(|first: char| first.is_ascii_digit())
        && (line.contains(" rows in set") || line.contains(" row in set"));
    let is_table = line.starts_with("+-") || (line.starts_with("| ") && line.ends_with('|'));
    is_table
        || is_count
        || ["Query OK", "Empty set", "ERROR ", "Records: ", "Rows matched: "]
            .iter()
            .any(|start| line.starts_with(start))
}

fn push(plain: &mut String, line: &str, blanked: usize) {
    let blanked = blanked.min(line.trim_end_matches('\n').len());
    plain.extend(std::iter::repeat_n(' ', blanked));
    plain.push_str(&line[blanked..]);
}

fn push_transcript(plain: &mut String, lines: &[&str]) {
    for line in lines {
        let rest = line.trim_start();
        let blanked = match () {
            () if rest.starts_with("-- ") => 0,
            () if rest.starts_with("->") => line.len() - rest.len() + 2,
            () => prompt(line).unwrap_or(usize::MAX),
        };
        push(plain, line, blanked);
    }
}

fn push_block(plain: &mut String, tag: &str, lines: &[&str]) {
    let first = lines.iter().find(|line| !is_filler(line)).map_or("", |line| line.trim_start());
    let verb = first_word(first);
    let may_be_sql = SQL_TAGS.contains(&tag) || PLAIN_TAGS.contains(&tag);
    if may_be_sql && lines.iter().any(|line| prompt(line).is_some()) {
        return push_transcript(plain, lines);
    }
    let is_sql =
        SQL_TAGS.contains(&tag) || (may_be_sql && (VERBS.contains(&&*verb) || first.starts_with("/*")));
    for line in lines {
        push(plain, line, if is_sql && !is_result(line) { 0 } else { usize::MAX });
    }
}

pub(crate) fn without_decoration(text: &str) -> String {
    let lines: Vec<&str> = text.split_inclusive('\n').collect();
    let mut plain = String::with_capacity(text.len());
    // In a file of SQL, a fence could only be inside a string or a comment, after some statement.
    let is_markdown = lines.iter().position(|line| fence(line).is_some()).is_some_and(|first| {
        let ends_statement = |line: &&str| {
            !is_filler(line)
                && line.trim_end().ends_with(';')
                && VERBS.iter().any(|verb| line.starts_with(verb))
        };
        !lines[..first]
            .iter()
            .any(|line| ends_statement(line) || line.starts_with("INSERT INTO") || line.starts_with("/*"))
    });
    if !is_markdown {
        if lines.iter().find(|line| !is_filler(line)).is_none_or(|line| prompt(line).is_none()) {
            return text.into();
        }
        push_transcript(&mut plain, &lines);
        return plain;
    }
    let mut rest = &lines[..];
    while let [line, after @ ..] = rest {
        rest = after;
        push(&mut plain, line, if line.starts_with("-- ") { 0 } else { usize::MAX });
        let Some(tag) = fence(line) else { continue };
        let (block, after) =
            rest.split_at(rest.iter().position(|line| fence(line).is_some()).unwrap_or(rest.len()));
        push_block(&mut plain, &tag, block);
        rest = after.get(1..).unwrap_or_default();
        if let Some(closing) = after.first() {
            let start = plain.len();
            push(&mut plain, closing, usize::MAX);
            plain.replace_range(start..=start, END_OF_BLOCK.encode_utf8(&mut [0]));
        }
    }
    plain
}
