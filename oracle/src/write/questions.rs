//! The queries that tell which rows a write comes to, and what they become.

use std::collections::HashMap;

use shardiff_model::sql::{Body, Child, Expr, Item, JoinKind, Query, Select, Site, Source, same_name, sites};
use shardiff_model::{
    Code, Collation, Column, ColumnType, KeyKind, OverflowClass, Row, Schema, SqlError, Table, Type, Value,
    ValueKey,
};

use super::ban::{self, Path};
use super::{EarlyEnd, Inquiry, Result, Step, coerce_for_assignment, inexact, rejected};
use crate::Doubt;
use crate::lower::{ExprType, Purpose, Stop, has, has_own, lower};
use crate::reference::{Examiner, Reference};
use crate::sqlite::Digits;

/// No name of a case has a NUL.
const SCRATCH: &str = "\0";

fn items(exprs: impl IntoIterator<Item = Expr>) -> Vec<Item> {
    exprs.into_iter().map(|expr| Item::Expr { expr, alias: None }).collect()
}

impl Inquiry<'_> {
    /// The rows of one query, and the types of its columns. All that it leaves open is noted.
    fn ask(&mut self, query: &Query, schema: &Schema) -> Result<(Vec<Row>, Reference)> {
        let examiner = Examiner { sqlite: self.sqlite, schema, timeout: self.timeout };
        let mut part = examiner.exact_reference(query, Digits::Usual);
        if let Some(error) = part.rejection {
            return Err(EarlyEnd::Rejected(error));
        }
        if let Some(doubt) = part.doubt.take_if(|_| part.settled.is_some()) {
            return Err(EarlyEnd::Undecided(doubt));
        }
        let class = part.class.unwrap_or_else(|| examiner.classify(query, Code::SUBQUERY_OVERFLOW));
        let may_leave_range =
            part.out_of_range || examiner.classify(query, Code::OUT_OF_RANGE) == OverflowClass::May;
        if matches!(class, OverflowClass::May | OverflowClass::Must) {
            self.may_raise(Code::SUBQUERY_OVERFLOW);
            self.reference.class = Some(class);
        }
        if may_leave_range {
            self.may_raise(Code::OUT_OF_RANGE);
        }
        let own = &mut self.reference;
        own.unverified |= part.unverified;
        own.needs_mysql |= part.needs_mysql;
        own.strictness = own.strictness.max(part.strictness);
        own.rounded |= part.rounded;
        own.doubt = own.doubt.take().or(part.doubt.clone()).or(part.rounded.then_some(Doubt::Rounding));
        match &mut part.answer {
            Ok(rows) => Ok((std::mem::take(rows), part)),
            Err(failure) => Err(EarlyEnd::Raised(failure.clone())),
        }
    }

    /// The write's block, selecting these.
    fn selecting(&self, exprs: Vec<Expr>) -> Query {
        let select = Select { items: items(exprs), ..self.write.block().cloned().unwrap_or_default() };
        Query { body: Body::Select(Box::new(select)), ..self.write.query.clone() }
    }

    fn values(&self) -> Vec<Expr> {
        self.write.assignments().map(|(_, value)| value.clone()).collect()
    }

    /// The columns that can be read. Rows that agree on these fare alike under any write.
    fn readable(&self) -> Vec<usize> {
        (0..self.table.columns.len())
            .filter(|&column| self.table.columns[column].declared.ty().is_some())
            .collect()
    }

    fn whole_row(&self) -> Vec<Expr> {
        let column = |position: usize| Expr::column(self.alias, &*self.table.columns[position].name);
        self.readable().into_iter().map(column).collect()
    }

    /// What MySQL refuses before it reads a row.
    pub(super) fn check_validity(&mut self) -> Result<()> {
        let values = self.write.values().map_or_else(|| self.values(), <[_]>::concat);
        let order = self.write.query.order_by.iter().filter(|_| self.write.block().is_some());
        let keys = || values.iter().chain(order.clone().map(|key| &key.expr));
        if keys().any(|value| has_own(value, |expr| matches!(expr, Expr::Aggregate { .. }))) {
            return rejected(Code::MISPLACED_AGGREGATE, "Invalid use of group function");
        }
        if keys().any(|value| has_own(value, |expr| matches!(expr, Expr::Window(_)))) {
            return rejected(Code::MISPLACED_WINDOW, "You cannot use a window function in this context.");
        }
        let query = match self.write.block() {
            Some(_) => self.selecting([self.whole_row(), values].concat()),
            None if self.write.values().is_some() => {
                Select { items: items(values), ..Select::default() }.into()
            }
            None => self.write.query.clone(),
        };
        let width = match lower(&query, &self.dataset.schema, Purpose::Reference) {
            Ok(lowered) => self.write.values().map_or(lowered.width, |rows| rows[0].len()),
            // In a query the aggregate would belong to the outer block, and in a write it does not.
            Err(Stop::Invalid(error))
                if error.code == Code::MIXED_WITH_AGGREGATE && self.write.block().is_some() =>
            {
                return inexact("an aggregate of the columns of a row that is written");
            }
            Err(Stop::Invalid(error)) => return Err(EarlyEnd::Rejected(error)),
            Err(Stop::Beyond(what)) => return inexact(what),
        };
        if self.write.block().is_none() && width != self.given.len() {
            return rejected(Code::VALUE_COUNT, "Column count doesn't match value count at row 1");
        }
        if ban::is_broken(self.write, &self.table.name) {
            let message =
                format!("You can't specify target table '{}' for update in FROM clause", self.table.name);
            return rejected(Code::TARGET_IS_READ, message);
        }
        if ban::may_be_broken(self.write, &self.table.name) {
            self.may_raise(Code::TARGET_IS_READ);
        }
        Ok(())
    }

    /// Gives `row` values, for the given columns from the `first` on.
    fn give(
        &mut self,
        row: &mut Row,
        first: usize,
        values: &[Value],
        shapes: &[ExprType],
    ) -> std::result::Result<(), SqlError> {
        let mut refusal = None;
        for ((value, &shape), position) in values.iter().zip(shapes).zip(self.given[first..].to_vec()) {
            let column = &self.table.columns[position];
            let handed =
                coerce_for_assignment(value, shape, column, &self.dataset.schema).unwrap_or_else(|what| {
                    self.cannot_vouch_for(what);
                    value.clone()
                });
            let is_wider =
                column.declared.ty().is_none_or(|ty| !ty.is_exact_number() || ty.scale() > shape.ty.scale());
            if self.reference.rounded && is_wider && matches!(shape.ty, Type::Decimal(_)) {
                self.cannot_vouch_for("how many digits of a quotient a wider column is given");
            }
            if shape.spelling_unknown {
                self.reference.collations[position] = shape.ty.collation();
                if column.declared.collation() != shape.ty.collation() {
                    self.doubt(Doubt::EQUAL_STRINGS);
                }
            }
            match column.store(&handed) {
                Ok(stored) => row[position] = stored,
                Err(error) => {
                    self.may_raise(error.code);
                    refusal.get_or_insert(error);
                }
            }
        }
        refusal.map_or(Ok(()), Err)
    }

    pub(super) fn cannot_vouch_for(&mut self, what: &str) {
        self.doubt(Doubt::Inexact(what.into()));
        self.reference.unverified = true;
    }

    pub(super) fn insertions(&mut self) -> Result<Vec<Step>> {
        let queries = match self.write.values() {
            Some(rows) => {
                let mut reads = Vec::new();
                for value in rows[1..].iter().flatten() {
                    ban::reads_in(Child::Expr(value), &self.table.name, Path::Own, &mut reads);
                }
                if !reads.is_empty() {
                    self.doubt(Doubt::Ambiguous("a later row of VALUES may see the earlier ones"));
                }
                rows.iter()
                    .map(|row| Select { items: items(row.clone()), ..Select::default() }.into())
                    .collect()
            }
            None => vec![self.write.query.clone()],
        };
        let (mut steps, mut raised) = (Vec::new(), None);
        for query in queries {
            let (rows, part) = match self.ask(&query, &self.dataset.schema) {
                Err(end @ EarlyEnd::Raised(_)) => {
                    raised.get_or_insert(end);
                    continue;
                }
                other => other?,
            };
            self.is_ordered = rows.len() <= part.runs.len().max(1);
            for values in rows {
                let mut row = vec![Value::Null; self.table.columns.len()];
                let defaults = self.fill_defaults(&mut row);
                let given = self.give(&mut row, 0, &values, &part.shapes);
                steps.push(Step { old: None, new: Some(defaults.and(given).map(|()| row)) });
            }
        }
        raised.map_or(Ok(steps), Err)
    }

    fn fill_defaults(&self, row: &mut Row) -> std::result::Result<(), SqlError> {
        let left_out =
            self.table.columns.iter().enumerate().filter(|(position, _)| !self.given.contains(position));
        for (position, column) in left_out.filter(|(_, column)| !column.nullable) {
            let Some(first) = column.declared.members().next() else {
                return Err(SqlError::new(
                    Code::NO_DEFAULT,
                    format!("Field '{}' doesn't have a default value", column.name),
                ));
            };
            row[position] = Value::text(&*first);
        }
        Ok(())
    }

    /// Whether an assignment may read a column that an earlier one has set.
    fn is_chained(&self) -> bool {
        let assignments: Vec<_> = self.write.assignments().collect();
        assignments.iter().enumerate().any(|(position, (set, _))| {
            let reads_it =
                |part: Child| matches!(part, Child::Expr(Expr::Column { name, .. }) if same_name(name, set));
            assignments[position + 1..].iter().any(|(_, later)| has(later, reads_it))
        })
    }

    pub(super) fn changes(&mut self) -> Result<Vec<Step>> {
        use shardiff_model::sql::SubqueryKind::{Derived, Row, Scalar};
        let (readable, stored) = (self.readable(), &self.dataset.rows[self.index]);
        if readable.is_empty() {
            return inexact("a table of which no column can be read");
        }
        let in_stages = self.is_chained() && !self.write.is_joined();
        if self.is_chained() && self.write.is_joined() {
            self.doubt(Doubt::Ambiguous("an UPDATE of a join makes its assignments in any order"));
        }
        let is_semijoin = |site: &Site| !matches!(site.kind, Scalar | Row | Derived);
        if in_stages && self.write.query.limit.is_none() && sites(&self.write.query).iter().any(is_semijoin) {
            self.doubt(Doubt::Ambiguous(
                "MySQL may run this UPDATE as a join, which makes its assignments in any order",
            ));
        }
        let values = if in_stages { Vec::new() } else { self.values() };
        let (rows, part) =
            self.ask(&self.selecting([self.whole_row(), values].concat()), &self.dataset.schema)?;
        self.is_ordered = rows.len() <= part.runs.len().max(1);

        let exactly = |value: &Value| value.key(Collation::Exact);
        let mut places: HashMap<Vec<ValueKey>, Vec<usize>> = HashMap::new();
        for (place, row) in stored.iter().enumerate().rev() {
            places
                .entry(readable.iter().map(|&column| exactly(&row[column])).collect())
                .or_default()
                .push(place);
        }
        let mut matches: Vec<(usize, &[Value])> = Vec::new();
        let mut taken: HashMap<Vec<ValueKey>, &[Value]> = HashMap::new();
        for row in &rows {
            let (old, values) = row.split_at(readable.len());
            let identity: Vec<ValueKey> = old.iter().map(exactly).collect();
            let Some(duplicates) = places.get_mut(&identity) else { continue };
            if !self.write.is_joined() {
                matches.extend(duplicates.pop().map(|place| (place, values)));
                continue;
            }
            if old.iter().all(Value::is_null) && self.may_be_padded() {
                return inexact("a row of NULLs that an outer join may have made");
            }
            matches.extend(duplicates.drain(..).map(|place| (place, values)));
            if *taken.entry(identity).or_insert(values) != values {
                self.doubt(Doubt::Ambiguous("a row has several matches in the join, with different values"));
            }
        }
        if readable.len() < self.table.columns.len() && self.write.query.limit.is_some() && !self.is_ordered {
            self.doubt(Doubt::TIE_AT_LIMIT);
        }
        // Without an order of the statement's, MySQL mostly goes by the primary key.
        let primary = self.table.keys.iter().find(|key| key.kind == KeyKind::Primary);
        let primary = primary.filter(|_| self.write.query.order_by.is_empty());
        for &column in primary.iter().flat_map(|key| key.columns.iter().rev()) {
            let collation = self.table.columns[column].declared.collation();
            matches.sort_by(|(a, _), (b, _)| stored[*a][column].compare(&stored[*b][column], collation));
        }

        let mut steps = Vec::new();
        for (place, values) in matches {
            let mut row = stored[place].clone();
            let given = self.give(&mut row, 0, values, &part.shapes[readable.len()..]);
            steps.push(Step { old: Some(place), new: (!self.given.is_empty()).then(|| given.map(|()| row)) });
        }
        if in_stages {
            self.assign_in_stages(&mut steps)?;
        }
        Ok(steps)
    }

    fn may_be_padded(&self) -> bool {
        let mut found = false;
        let mut is_target = |side: &Source| {
            side.each(&mut |source| {
                found |= matches!(source, Source::Table { name, alias } if alias.as_ref().unwrap_or(name) == self.alias);
            });
        };
        if let Some(from) = self.write.block().and_then(|select| select.from.as_ref()) {
            from.each(&mut |source| match source {
                Source::Join(join) if join.kind == JoinKind::Left => is_target(&join.right),
                Source::Join(join) if join.kind == JoinKind::Right => is_target(&join.left),
                _ => {}
            });
        }
        found
    }

    /// Each assignment is asked of a table that holds the rows as the ones before it have left them.
    /// A row that has been refused goes on with a NULL, since an engine may compute before it stores.
    fn assign_in_stages(&mut self, steps: &mut [Step]) -> Result<()> {
        let mut scratch = Table { name: SCRATCH.into(), ..self.table.clone() };
        scratch.columns.push(Column { name: SCRATCH.into(), declared: ColumnType::INT, nullable: false });
        let mut schema = self.dataset.schema.clone();
        schema.tables.push(scratch.clone());
        let numbered = |(number, step): (i64, &Step)| {
            [&self.dataset.rows[self.index][step.old.unwrap_or_default()][..], &[Value::Int(number)]].concat()
        };
        let mut rows: Vec<Row> = (0..).zip(&*steps).map(numbered).collect();
        for (position, value) in self.values().into_iter().enumerate() {
            if let Err(failure) = self.sqlite.load_table(schema.tables.len() - 1, &scratch, &[&rows]) {
                return inexact(failure.to_string());
            }
            let from = Some(Source::Table { name: SCRATCH.into(), alias: Some(self.alias.into()) });
            let select = Select {
                items: items([Expr::column(self.alias, SCRATCH), value]),
                from,
                ..Select::default()
            };
            let (answers, part) =
                self.ask(&Query { with: self.write.query.with.clone(), ..select.into() }, &schema)?;
            // An ENUM of the scratch table is the written table's.
            let shapes = [part.shapes[1].of_table(schema.tables.len() - 1, self.index)];
            if shapes[0].spelling_unknown && position + 1 < self.given.len() {
                self.doubt(Doubt::EQUAL_STRINGS);
            }
            for answer in answers {
                let Value::Int(number) = answer[0] else { continue };
                let (row, step) = (&mut rows[number as usize], &mut steps[number as usize]);
                let given = self.give(row, position, &answer[1..], &shapes);
                if given.is_err() {
                    row[self.given[position]] = Value::Null;
                }
                if let Some(new @ Ok(_)) = &mut step.new {
                    *new = given.map(|()| row[..row.len() - 1].to_vec());
                }
            }
        }
        Ok(())
    }
}
