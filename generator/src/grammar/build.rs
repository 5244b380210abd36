//! Short names for the pieces of sqlparser's tree.

use shardiff_model::Value as Sql;
use sqlparser::ast::helpers::attached_token::AttachedToken;
use sqlparser::ast::*;

pub(super) fn literal(value: &Sql) -> Expr {
    let typed = |data_type| {
        Expr::TypedString(TypedString {
            data_type,
            value: Value::SingleQuotedString(value.plain()).into(),
            uses_odbc_syntax: false,
        })
    };
    match value {
        Sql::Null => Expr::value(Value::Null),
        Sql::Text(text) => Expr::value(Value::SingleQuotedString(text.to_string())),
        Sql::Date(_) => typed(DataType::Date),
        Sql::DateTime(_) => typed(DataType::Timestamp(None, TimezoneInfo::None)),
        number => Expr::value(Value::Number(number.plain(), false)),
    }
}

pub(super) fn int(int: usize) -> Expr {
    literal(&Sql::Int(int as i64))
}

pub(super) fn name(name: &str) -> ObjectName {
    Ident::new(name).into()
}

pub(super) fn binary(left: Expr, op: BinaryOperator, right: Expr) -> Expr {
    Expr::BinaryOp { left: Box::new(left), op, right: Box::new(right) }
}

pub(super) fn all(conjuncts: Vec<Expr>) -> Option<Expr> {
    conjuncts.into_iter().reduce(|left, right| binary(left, BinaryOperator::And, right))
}

pub(super) fn not(expr: Expr) -> Expr {
    Expr::UnaryOp { op: UnaryOperator::Not, expr: Box::new(expr) }
}

pub(super) fn is_in(expr: Expr, target: InTarget, negated: bool) -> Expr {
    Expr::In { expr: Box::new(expr), target, negated, global: false }
}

pub(super) fn case(operand: Option<Expr>, condition: Expr, result: Expr, otherwise: Option<Expr>) -> Expr {
    let (case_token, end_token) = (AttachedToken::empty(), AttachedToken::empty());
    Expr::Case {
        case_token,
        end_token,
        operand: operand.map(Box::new),
        conditions: vec![CaseWhen { condition, result }],
        else_result: otherwise.map(Box::new),
    }
}

pub(super) fn cast(expr: Expr, data_type: DataType) -> Expr {
    Expr::Cast { kind: CastKind::Cast, expr: Box::new(expr), data_type, format: None }
}

pub(super) fn call(function: &str, args: Vec<Expr>) -> Expr {
    invoke(function, args, false, None)
}

/// `COUNT` with no arguments is `COUNT(*)`.
pub(super) fn invoke(function: &str, args: Vec<Expr>, distinct: bool, over: Option<WindowSpec>) -> Expr {
    let star = (function == "COUNT" && args.is_empty()).then_some(FunctionArgExpr::Wildcard);
    let args = args.into_iter().map(FunctionArgExpr::Expr).chain(star).map(FunctionArg::Unnamed).collect();
    Expr::Function(Function {
        name: name(function),
        uses_odbc_syntax: false,
        parameters: FunctionArguments::None,
        args: FunctionArguments::List(FunctionArgumentList {
            duplicate_treatment: distinct.then_some(DuplicateTreatment::Distinct),
            args,
            clauses: Vec::new(),
        }),
        within_group: Vec::new(),
        filter: None,
        null_treatment: None,
        over: over.map(WindowType::WindowSpec),
    })
}

pub(super) fn order_key(expr: Expr, descending: bool) -> OrderByExpr {
    OrderByExpr {
        expr,
        options: OrderByOptions { sort: descending.then_some(OrderBySort::Desc), nulls_first: None },
        with_fill: None,
    }
}

pub(super) fn alias(name: &str) -> TableAlias {
    TableAlias { explicit: false, name: Ident::new(name), columns: Vec::new(), at: None }
}

pub(super) fn table(table: &str, alias: Option<TableAlias>) -> TableFactor {
    TableFactor::Table {
        name: name(table),
        alias,
        args: None,
        with_hints: Vec::new(),
        version: None,
        with_ordinality: false,
        partitions: Vec::new(),
        json_path: None,
        sample: None,
        index_directives: Vec::new(),
        inheritance: None,
    }
}

pub(super) fn with(name: &str, query: Box<Query>) -> With {
    let cte = Cte {
        alias: alias(name),
        query,
        from: None,
        materialized: None,
        closing_paren_token: AttachedToken::empty(),
    };
    With { with_token: AttachedToken::empty(), recursive: false, cte_tables: vec![cte] }
}

#[derive(Default)]
pub(super) struct Clauses {
    pub(super) distinct: bool,
    pub(super) items: Vec<SelectItem>,
    pub(super) from: Vec<TableWithJoins>,
    pub(super) filter: Option<Expr>,
    pub(super) group_by: Vec<Expr>,
    pub(super) having: Option<Expr>,
}

pub(super) fn select(clauses: Clauses) -> Box<Query> {
    query(SetExpr::Select(Box::new(Select {
        select_token: AttachedToken::empty(),
        optimizer_hints: Vec::new(),
        distinct: clauses.distinct.then_some(Distinct::Distinct),
        select_modifiers: None,
        top: None,
        top_before_distinct: false,
        projection: clauses.items,
        exclude: None,
        into: None,
        from: clauses.from,
        lateral_views: Vec::new(),
        prewhere: None,
        selection: clauses.filter,
        connect_by: Vec::new(),
        group_by: GroupByExpr::Expressions(clauses.group_by, Vec::new()),
        cluster_by: Vec::new(),
        distribute_by: Vec::new(),
        sort_by: Vec::new(),
        having: clauses.having,
        named_window: Vec::new(),
        qualify: None,
        window_before_qualify: false,
        value_table_mode: None,
        flavor: SelectFlavor::Standard,
    })))
}

pub(super) fn query(body: SetExpr) -> Box<Query> {
    Box::new(Query {
        with: None,
        body: Box::new(body),
        order_by: None,
        limit_clause: None,
        fetch: None,
        locks: Vec::new(),
        for_clause: None,
        settings: None,
        format_clause: None,
        pipe_operators: Vec::new(),
    })
}

pub(super) fn arrange(query: &mut Query, order: Vec<OrderByExpr>, limit: Option<(usize, usize)>) {
    query.order_by =
        (!order.is_empty()).then_some(OrderBy { kind: OrderByKind::Expressions(order), interpolate: None });
    query.limit_clause =
        limit.map(|(count, offset)| LimitClause::OffsetCommaLimit { offset: int(offset), limit: int(count) });
}
