//! A differential tester for SQL subqueries on sharded databases.
