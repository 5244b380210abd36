//! The 22 queries of TPC-H at scale 0.01, on 4 shards. The tpchgen crate has the data and the text.

mod support;

use std::fmt::Display;

use shardiff_model::Value;
use support::{Desk, verdicts};
use tpchgen::generators::*;

const SCALE: f64 = 0.01;

const SCHEMA: &str = "
-- @shards 4
-- @table nation reference
-- @table region reference
-- @table part hash(p_partkey)
-- @table supplier hash(s_suppkey)
-- @table partsupp hash(ps_partkey)
-- @table customer hash(c_custkey)
-- @table orders hash(o_orderkey)
-- @table lineitem hash(l_orderkey)
CREATE TABLE nation (n_nationkey INT PRIMARY KEY, n_name CHAR(25), n_regionkey INT, n_comment VARCHAR(152));
CREATE TABLE region (r_regionkey INT PRIMARY KEY, r_name CHAR(25), r_comment VARCHAR(152));
CREATE TABLE part (p_partkey INT PRIMARY KEY, p_name VARCHAR(55), p_mfgr CHAR(25), p_brand CHAR(10), p_type VARCHAR(25),
  p_size INT, p_container CHAR(10), p_retailprice DECIMAL(15,2), p_comment VARCHAR(23));
CREATE TABLE supplier (s_suppkey INT PRIMARY KEY, s_name CHAR(25), s_address VARCHAR(40), s_nationkey INT, s_phone CHAR(15),
  s_acctbal DECIMAL(15,2), s_comment VARCHAR(101));
CREATE TABLE partsupp (ps_partkey INT, ps_suppkey INT, ps_availqty INT, ps_supplycost DECIMAL(15,2), ps_comment VARCHAR(199),
  PRIMARY KEY (ps_partkey, ps_suppkey));
CREATE TABLE customer (c_custkey INT PRIMARY KEY, c_name VARCHAR(25), c_address VARCHAR(40), c_nationkey INT, c_phone CHAR(15),
  c_acctbal DECIMAL(15,2), c_mktsegment CHAR(10), c_comment VARCHAR(117));
CREATE TABLE orders (o_orderkey INT PRIMARY KEY, o_custkey INT, o_orderstatus CHAR(1), o_totalprice DECIMAL(15,2), o_orderdate DATE,
  o_orderpriority CHAR(15), o_clerk CHAR(15), o_shippriority INT, o_comment VARCHAR(79), KEY (o_custkey));
CREATE TABLE lineitem (l_orderkey INT, l_partkey INT, l_suppkey INT, l_linenumber INT, l_quantity DECIMAL(15,2),
  l_extendedprice DECIMAL(15,2), l_discount DECIMAL(15,2), l_tax DECIMAL(15,2), l_returnflag CHAR(1), l_linestatus CHAR(1),
  l_shipdate DATE, l_commitdate DATE, l_receiptdate DATE, l_shipinstruct CHAR(25), l_shipmode CHAR(10), l_comment VARCHAR(44),
  PRIMARY KEY (l_orderkey, l_linenumber), KEY (l_partkey, l_suppkey));
";

/// The values of `:1`, `:2` and so on in each query, chosen so that each has rows at this scale.
const PARAMETERS: [&str; 22] = [
    "90",
    "15|BRASS|EUROPE",
    "BUILDING|1995-03-15",
    "1993-07-01",
    "ASIA|1994-01-01",
    "1994-01-01|0.06|24",
    "FRANCE|GERMANY",
    "CANADA|AMERICA|ECONOMY ANODIZED STEEL",
    "green",
    "1993-10-01",
    "GERMANY|0.001",
    "MAIL|SHIP|1994-01-01",
    "special|requests",
    "1995-09-01",
    "1996-01-01",
    "Brand#45|MEDIUM POLISHED|49|14|23|45|19|3|36|9",
    "Brand#23|LG BOX",
    "300",
    "Brand#12|Brand#23|Brand#34|1|10|20",
    "forest|1994-01-01|CANADA",
    "SAUDI ARABIA",
    "13|31|23|29|30|18|17",
];

fn inserts(table: &str, rows: impl Iterator<Item = impl Display>) -> String {
    let tuple = |line: String| {
        format!(
            "({})",
            line.split_terminator('|')
                .map(|field| Value::text(field).to_string())
                .collect::<Vec<_>>()
                .join(",")
        )
    };
    let tuples: Vec<String> = rows.map(|row| tuple(row.to_string())).collect();
    tuples.chunks(1000).map(|rows| format!("INSERT INTO {table} VALUES {};\n", rows.join(","))).collect()
}

fn query(number: usize) -> String {
    let mut text = tpchgen::q_and_a::queries::query(number as i32)
        .unwrap()
        .replace("day (3)", "day")
        .replace("revenue:s", "revenue");
    for (position, value) in
        PARAMETERS[number - 1].split('|').enumerate().collect::<Vec<_>>().into_iter().rev()
    {
        text = text.replace(&format!(":{}", position + 1), value);
    }
    // A case has no views, so Q15's becomes a CTE.
    match text.split(';').collect::<Vec<_>>()[..] {
        [view, select, _, _] => {
            format!("{}) {select};", view.replace("create view", "with").replacen(" as", " as (", 1))
        }
        _ => text,
    }
}

fn replay(flags: &str) {
    let tables = [
        inserts("nation", NationGenerator::new(SCALE, 1, 1).iter()),
        inserts("region", RegionGenerator::new(SCALE, 1, 1).iter()),
        inserts("part", PartGenerator::new(SCALE, 1, 1).iter()),
        inserts("supplier", SupplierGenerator::new(SCALE, 1, 1).iter()),
        inserts("partsupp", PartSuppGenerator::new(SCALE, 1, 1).iter()),
        inserts("customer", CustomerGenerator::new(SCALE, 1, 1).iter()),
        inserts("orders", OrderGenerator::new(SCALE, 1, 1).iter()),
        inserts("lineitem", LineItemGenerator::new(SCALE, 1, 1).iter()),
    ];
    let desk = Desk::new();
    desk.write("tpch.sql", format!("{SCHEMA}{}{}", tables.concat(), (1..=22).map(query).collect::<String>()));
    let report = desk
        .run(&format!("replay tpch.sql --strict --json --timeout 5m --strategy auto {flags}"))
        .exits(0)
        .json();
    assert_eq!(verdicts(&report), [22, 0, 0, 0]);
    assert_eq!(report["traits"]["rows"], 22);
}

#[test]
#[ignore = "needs Docker and SHARDIFF_MYSQL_IMAGE, and a release build to be quick"]
fn all_queries_match_unsharded_mysql() {
    replay("--oracle mysql");
}

#[test]
#[ignore = "needs Docker and SHARDIFF_MYSQL_IMAGE, and a release build to be quick"]
fn all_queries_match_with_the_shards_on_mysql() {
    replay("--shard-backend mysql");
}
