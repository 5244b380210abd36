//! Cuts SQL into pieces to colour. The template escapes each piece like any other text.

const KEYWORDS: &str = "ALL AND ANY AS BETWEEN BY CASE COLLATE CROSS DESC DISTINCT ELSE END EXCEPT EXISTS FALSE FROM GROUP HAVING IN \
    INTERSECT INTERVAL IS JOIN LATERAL LEFT LIKE LIMIT NATURAL NOT NULL OFFSET ON OR ORDER OVER PARTITION RIGHT SELECT SOME THEN \
    TRUE UNION USING WHEN WHERE WITH XOR";

/// Each piece with its CSS class, which is empty for plain text.
pub(super) fn pieces(mut sql: &str) -> Vec<(&'static str, &str)> {
    let mut pieces = Vec::new();
    while let Some(first) = sql.chars().next() {
        let is_word = |c: char| c.is_alphanumeric() || c == '_';
        let until = |ends: &dyn Fn(char) -> bool| sql.find(ends).unwrap_or(sql.len());
        let (class, length) = match first {
            '\'' | '"' | '`' => {
                let mut escaped = false;
                let close = sql[1..].find(|c| {
                    let closes = !escaped && c == first;
                    escaped = !escaped && c == '\\';
                    closes
                });
                (if first == '`' { "" } else { "string" }, close.map_or(sql.len(), |close| close + 2))
            }
            '0'..='9' => ("number", until(&|c| !is_word(c) && c != '.')),
            _ if is_word(first) => {
                let length = until(&|c| !is_word(c));
                (
                    if KEYWORDS.split_whitespace().any(|keyword| keyword.eq_ignore_ascii_case(&sql[..length]))
                    {
                        "keyword"
                    } else {
                        ""
                    },
                    length,
                )
            }
            _ => ("", until(&|c| is_word(c) || "'\"`".contains(c))),
        };
        pieces.push((class, &sql[..length]));
        sql = &sql[length..];
    }
    pieces
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_keyword_inside_a_string_is_part_of_the_string() {
        let pieces = super::pieces(r"select 'a\' FROM', 1.5 'é");
        assert_eq!(
            pieces,
            [
                ("keyword", "select"),
                ("", " "),
                ("string", r"'a\' FROM'"),
                ("", ", "),
                ("number", "1.5"),
                ("", " "),
                ("string", "'é")
            ]
        );
    }
}
