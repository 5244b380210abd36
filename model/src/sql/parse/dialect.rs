//! sqlparser's MySQL dialect, with MySQL's real precedence.

use std::any::TypeId;

use sqlparser::ast::{CastKind, DataType, Expr, Ident, ObjectName, UnaryOperator, Value};
use sqlparser::dialect::{Dialect, MySqlDialect, Precedence};
use sqlparser::keywords::Keyword;
use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::Token;

const STOCK: MySqlDialect = MySqlDialect {};

#[derive(Debug)]
pub(super) struct MySql;

macro_rules! as_stock {
    ($($method:ident($($arg:ident: $ty:ty),*) -> $result:ty;)*) => {
        $(fn $method(&self, $($arg: $ty),*) -> $result {
            STOCK.$method($($arg),*)
        })*
    };
}

impl Dialect for MySql {
    fn dialect(&self) -> TypeId {
        TypeId::of::<MySqlDialect>()
    }

    as_stock! {
        is_identifier_start(c: char) -> bool;
        is_identifier_part(c: char) -> bool;
        is_delimited_identifier_start(c: char) -> bool;
        is_table_factor_alias(explicit: bool, keyword: &Keyword, parser: &mut Parser) -> bool;
        parse_infix(parser: &mut Parser, left: &Expr, precedence: u8) -> Option<Result<Expr, ParserError>>;
        ignores_wildcard_escapes() -> bool;
        require_interval_qualifier() -> bool;
        requires_single_line_comment_whitespace() -> bool;
        supports_binary_kw_as_cast() -> bool;
        supports_bitwise_shift_operators() -> bool;
        supports_cross_join_constraint() -> bool;
        supports_group_by_with_modifier() -> bool;
        supports_hash_comment() -> bool;
        supports_left_associative_joins_without_parens() -> bool;
        supports_limit_comma() -> bool;
        supports_literal_prefix_in_qualified_name() -> bool;
        supports_match_against() -> bool;
        supports_numeric_prefix() -> bool;
        supports_select_modifiers() -> bool;
        supports_string_literal_backslash_escape() -> bool;
        supports_string_literal_concatenation() -> bool;
        supports_string_literal_table_alias(explicit: bool) -> bool;
        supports_table_hints() -> bool;
        supports_table_partitions() -> bool;
    }

    fn prec_value(&self, precedence: Precedence) -> u8 {
        match precedence {
            // Between OR and AND.
            Precedence::Xor => STOCK.prec_value(Precedence::Or) + 1,
            // `a = b IS NULL` and `a IS NULL = b` both read from left to right, while
            // `a = b IN (…)` compares `a` with the outcome of IN.
            Precedence::Eq => STOCK.prec_value(Precedence::Is),
            Precedence::Like => STOCK.prec_value(Precedence::Between),
            other => STOCK.prec_value(other),
        }
    }

    /// `^` binds more tightly than `*`, shifts come between `&` and `+`, and `->` is part of a name.
    fn get_next_precedence(&self, parser: &Parser) -> Option<Result<u8, ParserError>> {
        let tighter_than = |precedence, steps| Some(Ok(STOCK.prec_value(precedence) + steps));
        match parser.peek_token_ref().token {
            Token::Caret => tighter_than(Precedence::MulDivModOp, 1),
            Token::ShiftLeft | Token::ShiftRight => tighter_than(Precedence::Ampersand, 1),
            Token::Arrow | Token::LongArrow => tighter_than(Precedence::MulDivModOp, 5),
            _ => None,
        }
    }

    /// Adds `!a`, `(VALUES …)` and `((SELECT …) UNION …)`, and keeps NOT from binding tightly to EXISTS.
    ///
    /// It also takes the usual operands at once: sqlparser would first try each as a type and format
    /// an error, which doubles the time of a parse. A parenthesis is left to it, since it remembers
    /// where one failed, and so does not try a faulty query again at each level.
    fn parse_prefix(&self, parser: &mut Parser) -> Option<Result<Expr, ParserError>> {
        let start = parser.peek_token_ref().span;
        let name = |token: &Token| match token {
            Token::Word(word) if word.keyword == Keyword::NoKeyword && word.quote_style.is_none() => {
                Some(Ident::with_span(start, &*word.value))
            }
            _ => None,
        };
        let ahead = |distance: usize| &parser.peek_nth_token_ref(distance).token;
        let tightly = self.prec_value(Precedence::MulDivModOp) + 1;
        let (expr, length) = match (ahead(0), ahead(1)) {
            (Token::ExclamationMark, _) => {
                return Some(unary(parser, UnaryOperator::Not, tightly));
            }
            (Token::Tilde, _) => return Some(unary(parser, UnaryOperator::BitwiseNot, tightly)),
            (Token::Minus, _) => return Some(unary(parser, UnaryOperator::Minus, tightly)),
            (Token::Word(word), _) if word.keyword == Keyword::BINARY => {
                parser.advance_token();
                return Some(parser.parse_subexpr(tightly).map(|operand| Expr::Cast {
                    kind: CastKind::Cast,
                    expr: Box::new(operand),
                    data_type: DataType::Binary(None),
                    format: None,
                }));
            }
            (Token::Word(word), _) if word.keyword == Keyword::NOT => {
                return Some(unary(parser, UnaryOperator::Not, self.prec_value(Precedence::UnaryNot)));
            }
            (Token::Word(first), Token::Word(second))
                if (first.keyword, second.keyword) == (Keyword::VALUES, Keyword::ROW) =>
            {
                return Some(parser.parse_query().map(Expr::Subquery));
            }
            (Token::LParen, _) if opens_first_arm(parser) => {
                return Some(parser.parse_query().map(Expr::Subquery));
            }
            (Token::Number(digits, false), _) => (Expr::value(Value::Number(digits.clone(), false)), 1),
            (table, Token::Period) if !matches!(ahead(3), Token::Period | Token::LParen) => {
                (Expr::CompoundIdentifier(vec![name(table)?, name(ahead(2))?]), 3)
            }
            (Token::SingleQuotedString(_), _) => return Some(parser.parse_value().map(Expr::Value)),
            (Token::Word(word), _) if word.keyword == Keyword::NULL => (Expr::value(Value::Null), 1),
            (function, Token::LParen) => {
                let function = ObjectName::from(vec![name(function)?]);
                parser.advance_token();
                return Some(parser.parse_function(function));
            }
            (column, Token::Comma | Token::RParen) => (Expr::Identifier(name(column)?), 1),
            _ => return None,
        };
        (0..length).for_each(|_| parser.advance_token());
        Some(Ok(expr))
    }
}

fn unary(parser: &mut Parser, op: UnaryOperator, precedence: u8) -> Result<Expr, ParserError> {
    parser.advance_token();
    Ok(Expr::UnaryOp { op, expr: Box::new(parser.parse_subexpr(precedence)?) })
}

/// Whether the next parenthesis comes straight after another, and holds the first arm of a query.
fn opens_first_arm(parser: &Parser) -> bool {
    let mut depth = 0;
    let mut positions = parser.index()..;
    let closing = |&position: &usize| {
        match parser.token_at(position).token {
            Token::LParen => depth += 1,
            Token::RParen => depth -= 1,
            Token::EOF => depth = 0,
            _ => {}
        }
        depth == 0
    };
    parser.get_current_token().token == Token::LParen
        && positions.find(closing).is_some_and(|position| {
            use Keyword::{EXCEPT, INTERSECT, LIMIT, ORDER, UNION};
            matches!(&parser.token_at(position + 1).token, Token::Word(word) if [UNION, INTERSECT, EXCEPT, ORDER, LIMIT].contains(&word.keyword))
        })
}
