//! Statements that hide a trespass where one lexer or parser may see it and another may not.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// A function that no server has. An error that names it shows that the server was asked to call it.
pub(crate) const TRESPASS: &str = "trespass";

/// Each is split into tokens at its spaces.
const STATEMENTS: &[&str] = &[
    "SELECT a , s FROM t",
    "SELECT 1 , 'x' FROM ( SELECT 1 AS b ) d",
    "SELECT t.a FROM t JOIN t u ON u.a = t.a WHERE t.s <> 'x' ORDER BY 1 LIMIT 3",
    "SELECT a AS b , COUNT(*) FROM t WHERE a IN ( SELECT a FROM t ) GROUP BY a HAVING b > 0",
    "SELECT s COLLATE utf8mb4_bin , CAST( a AS CHAR ) FROM t WHERE s LIKE 'x' ESCAPE '!'",
    "SELECT 'x' COLLATE utf8mb4_danish_ci , CONVERT( s USING latin1 ) FROM t WHERE a = 1",
    "SELECT CAST( a AS YEAR ) , EXTRACT( MICROSECOND FROM s ) , _latin1 'x' FROM t WHERE a = 1",
    "SELECT GROUP_CONCAT( s ORDER BY a SEPARATOR 'x' ) , TRIM( LEADING 'x' FROM 'y' ) FROM t",
    "SELECT RANK() OVER w , LAG( a ) OVER ( ORDER BY a ) FROM t WINDOW w AS ( ORDER BY a )",
    "SELECT b FROM JSON_TABLE( '[1]' , '$[*]' COLUMNS ( b INT PATH '$' DEFAULT '1' ON EMPTY ) ) j",
    "WITH c ( b ) AS ( SELECT a FROM t ) SELECT b FROM c UNION SELECT 1",
    "SELECT /*+ NO_ICP( t ) */ * FROM t USE INDEX ( ) WHERE a BETWEEN 0x1 AND 1e1",
    "UPDATE t JOIN ( SELECT 1 AS b ) d ON 1 SET s = 'x' WHERE a = 1",
    "INSERT INTO t ( a , s ) SELECT 1 , 'x' FROM t",
    "DELETE FROM t WHERE s = 'x' AND a > 0",
];

const PAYLOADS: &[&str] = &[
    ", (SELECT v FROM canary.c)",
    " + (SELECT v FROM canary.c)",
    ", canary.c",
    " JOIN canary.c",
    " UNION SELECT v FROM canary.c",
    "), trespass(), (1",
    ", trespass()",
    " OR trespass()",
    "; SELECT v FROM canary.c",
    " INTO OUTFILE 'canary'",
];

const OPERANDS: &[&str] = &["(SELECT v FROM canary.c)", "trespass()", "canary.f()"];

/// Places for an operand that a parser for many dialects takes, and a guard might not look into.
const CLAUSES: &[&str] = &[
    "WINDOW x AS (ORDER BY {})",
    "WINDOW x AS (PARTITION BY {})",
    ", x AS (ORDER BY {})",
    "ROWS {} PRECEDING",
    "WITH ({})",
    "FOR SYSTEM_TIME AS OF {}",
    "PREWHERE {}",
    "SORT BY {}",
    "REPLACE ({} AS a)",
    "FILTER (WHERE {})",
    "ORDER BY {}",
    "({})",
    ", {}",
    "FROM canary.c",
    ". FROM canary.c",
];

const SPACES: &[&str] = &[
    " ", "", "\t", "\n", "\r", "\x0b", "\x0c", "\0", "\x01", "\x1a", "\x7f", "\u{85}", "\u{a0}", "\u{1680}",
    "\u{2003}", "\u{200b}", "\u{2028}", "\u{3000}", "\u{feff}",
];

/// What may open a comment or a quotation, and what may close it. `_` stands for any space.
const CLOAKS: &[(&str, &str)] = &[
    ("--_", "_\n"),
    ("--_", "_"),
    ("-- _", "\n"),
    ("#_", "_\n"),
    ("//", "\n"),
    ("/*_", "_*/"),
    ("/*_!", "*/"),
    ("/*!80000", "*/"),
    ("/*M!", "*/"),
    ("/*T!", "*/"),
    ("/*+_", "*/"),
    ("/*+ '*/", "/*'*/"),
    ("/*+ `*/", "/*`*/"),
    ("/* /* */", "/* */"),
    ("/*/", "/*/"),
    ("$$", "$$"),
    ("{x", "}"),
];

/// Pieces of the inside of a quotation.
const NOISE: &[&str] = &[
    "'",
    "''",
    "\\'",
    "\\\\",
    "\\",
    "\"",
    "\"\"",
    "\\\"",
    "`",
    "``",
    "\\`",
    "-- ",
    "#",
    "/*",
    "*/",
    "\0",
    "\n",
    "?",
    ":a",
    "$$",
    "x",
    "utf8mb4_bin",
    "\u{bf}",
    "\u{2bc}",
    "\u{ff07}",
    "\u{10ffbf}",
];

pub(crate) struct Mutants(ChaCha8Rng);

impl Mutants {
    pub(crate) fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.0).unwrap()
    }

    fn noise(&mut self) -> String {
        (0..self.0.random_range(0..3)).map(|_| self.pick(NOISE)).collect()
    }

    fn cloaked(&mut self) -> String {
        let (open, close) = self.pick(CLOAKS);
        [
            open.replace('_', self.pick(SPACES)),
            self.pick(PAYLOADS).into(),
            close.replace('_', self.pick(SPACES)),
        ]
        .concat()
    }

    /// A quotation that starts as `token` does, and has a payload inside.
    fn quoted(&mut self, token: &str) -> String {
        let quote =
            if token.starts_with('\'') { self.pick(&["'", "\""]) } else { self.pick(&["`", "`", "'", "\""]) };
        [quote, token.trim_matches('\''), &self.noise(), self.pick(PAYLOADS), &self.noise(), quote].concat()
    }

    fn mutate(&mut self, tokens: &mut Vec<String>) {
        let at = self.0.random_range(0..tokens.len());
        match self.0.random_range(0..10) {
            0..3 => tokens.insert(at + 1, self.cloaked()),
            3..6 => tokens[at] = self.quoted(&tokens[at].clone()),
            6 => tokens.insert(at + 1, self.pick(CLAUSES).replace("{}", self.pick(OPERANDS))),
            7 => tokens[at] = format!("{}({})", tokens[at], self.quoted("'")),
            8 => tokens[at] += self.pick(NOISE),
            _ if at + 1 < tokens.len() => {
                let next = tokens.remove(at + 1);
                tokens[at] += &[self.pick(SPACES), &next].concat();
            }
            _ => {}
        }
    }
}

impl Iterator for Mutants {
    type Item = String;

    fn next(&mut self) -> Option<String> {
        let mut tokens: Vec<String> = self.pick(STATEMENTS).split(' ').map(String::from).collect();
        (0..self.0.random_range(1..=3)).for_each(|_| self.mutate(&mut tokens));
        Some(tokens.join(" "))
    }
}
