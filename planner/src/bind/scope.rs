//! What a name means, which depends on the clause that it stands in.

use shardiff_model::Code;
use shardiff_model::sql::same_name;

use super::{Binder, Output, Typed, reject};
use crate::Result;
use crate::ir::{AggregateCall, ColumnId, ColumnSet, Expr, WindowCall};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Clause {
    #[default]
    From,
    On,
    Where,
    Select,
    GroupBy,
    Having,
    OrderBy,
}

impl Clause {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::From => "from clause",
            Self::On => "on clause",
            Self::Where => "where clause",
            Self::Select => "field list",
            Self::GroupBy => "group statement",
            Self::Having => "having clause",
            Self::OrderBy => "order clause",
        }
    }

    pub(super) fn follows_grouping(self) -> bool {
        matches!(self, Self::Select | Self::Having | Self::OrderBy)
    }
}

/// The columns that a FROM clause, or part of one, brings into sight.
#[derive(Clone, Default)]
pub(super) struct Names<'a> {
    pub(super) tables: Vec<(&'a str, Vec<Output>)>,
    /// What `*` and unqualified names see: a USING column appears once.
    pub(super) unqualified: Vec<Output>,
}

impl Names<'_> {
    pub(super) fn append(&mut self, mut other: Self) {
        self.tables.append(&mut other.tables);
        self.unqualified.append(&mut other.unqualified);
    }

    pub(super) fn find(&self, table: Option<&str>, name: &str, clause: Clause) -> Result<Option<ColumnId>> {
        let candidates = match table {
            None => &self.unqualified[..],
            Some(table) => {
                self.tables.iter().find(|(alias, _)| *alias == table).map_or(&[][..], |(_, columns)| columns)
            }
        };
        let mut matches = candidates.iter().filter(|output| same_name(&output.name, name));
        match (matches.next(), matches.next()) {
            (Some(_), Some(_)) => ambiguous(name, clause),
            (found, _) => Ok(found.map(|output| output.column)),
        }
    }
}

pub(super) struct SelectItem {
    pub(super) name: String,
    pub(super) value: Typed,
}

/// One query block, while it is being bound.
#[derive(Default)]
pub(super) struct Scope<'a> {
    pub(super) clause: Clause,
    pub(super) names: Names<'a>,
    /// The columns that belong to this block: its tables' and its aggregates'.
    pub(super) own: ColumnSet,
    pub(super) items: Vec<SelectItem>,
    pub(super) grouped_columns: Vec<ColumnId>,
    pub(super) aggregates: Vec<AggregateCall>,
    pub(super) windows: Vec<WindowCall>,
    /// What the window functions read, to be computed before them.
    pub(super) window_inputs: Vec<(ColumnId, Expr)>,
    /// Inside the argument of an aggregate that may turn out to be this block's.
    pub(super) in_aggregate: bool,
    pub(super) in_window: bool,
}

impl Scope<'_> {
    pub(super) fn item(&self, name: &str) -> Result<Option<&Typed>> {
        let mut matches =
            self.items.iter().filter(|item| same_name(&item.name, name)).map(|item| &item.value);
        match matches.next() {
            Some(first) if matches.any(|other| other.expr != first.expr) => ambiguous(name, self.clause),
            first => Ok(first),
        }
    }

    pub(super) fn has_aggregate(&self, expr: &Expr) -> bool {
        let free = expr.free();
        self.aggregates.iter().any(|call| free.contains(call.output))
    }

    pub(super) fn has_window(&self, expr: &Expr) -> bool {
        let free = expr.free();
        self.windows.iter().any(|call| free.contains(call.output))
    }
}

fn ambiguous<T>(name: &str, clause: Clause) -> Result<T> {
    reject(Code::AMBIGUOUS_COLUMN, format!("Column '{name}' in {} is ambiguous", clause.name()))
}

enum Meaning<'s> {
    Column(ColumnId),
    Item(&'s Typed),
}

/// HAVING sees only what is grouped or selected, except from inside an aggregate.
fn in_having<'s>(scope: &'s Scope, table: Option<&str>, name: &str) -> Result<Option<Meaning<'s>>> {
    let named = |column: &ColumnId| {
        let mut tables =
            scope.names.tables.iter().filter(|(alias, _)| table.is_none_or(|table| table == *alias));
        tables.any(|(_, outputs)| {
            outputs.iter().any(|output| output.column == *column && same_name(&output.name, name))
        })
    };
    let mut grouped = scope.grouped_columns.iter().copied().filter(named);
    if let Some(column) = grouped.next() {
        return if grouped.any(|other| other != column) {
            ambiguous(name, scope.clause)
        } else {
            Ok(Some(Meaning::Column(column)))
        };
    }
    if table.is_none()
        && let Some(item) = scope.item(name)?
    {
        return Ok(Some(Meaning::Item(item)));
    }
    Ok(scope.items.iter().filter_map(|item| item.value.expr.as_column()).find(named).map(Meaning::Column))
}

impl<'a> Binder<'a> {
    pub(super) fn scope(&mut self) -> &mut Scope<'a> {
        self.scopes.last_mut().expect("expressions are bound inside a block")
    }

    pub(super) fn column(&self, column: ColumnId) -> Typed {
        let info = &self.columns[column];
        Typed {
            expr: Expr::Column(column),
            strength: info.strength,
            hidden_digits: info.hidden_digits,
            signedness: info.signedness,
            detail: info.detail,
            stored_null: info.stored_null,
        }
    }

    pub(super) fn resolve(&mut self, table: Option<&str>, name: &str) -> Result<Typed> {
        let mut in_aggregate = false;
        for (distance, scope) in self.scopes.iter().rev().enumerate() {
            in_aggregate |= scope.in_aggregate;
            // A select list's aliases are hidden from the list itself, but not from its subqueries.
            let sees_aliases = table.is_none()
                && match scope.clause {
                    Clause::From | Clause::On | Clause::Where => false,
                    Clause::Select => distance > 0,
                    Clause::GroupBy | Clause::Having | Clause::OrderBy => true,
                };
            let meaning = if scope.clause == Clause::Having && !in_aggregate {
                in_having(scope, table, name)?
            } else {
                match scope.names.find(table, name, scope.clause)? {
                    None if sees_aliases => scope.item(name)?.map(Meaning::Item),
                    found => found.map(Meaning::Column),
                }
            };
            match meaning {
                None => {}
                Some(Meaning::Column(column)) => return Ok(self.column(column)),
                Some(Meaning::Item(item)) => {
                    if scope.has_window(&item.expr) && (distance > 0 || scope.clause != Clause::OrderBy) {
                        return reject(
                            Code(3594),
                            format!(
                                "You cannot use the alias '{name}' of an expression containing a window function in this context."
                            ),
                        );
                    }
                    if scope.has_aggregate(&item.expr)
                        && (in_aggregate || matches!(scope.clause, Clause::Select | Clause::GroupBy))
                    {
                        return reject(
                            Code::ILLEGAL_REFERENCE,
                            format!("Reference '{name}' not supported (reference to group function)"),
                        );
                    }
                    let item = item.clone();
                    return self.repeat(&item);
                }
            }
        }
        let table = table.map_or(String::new(), |table| format!("{table}."));
        reject(
            Code::UNKNOWN_COLUMN,
            format!("Unknown column '{table}{name}' in '{}'", self.scope().clause.name()),
        )
    }
}
