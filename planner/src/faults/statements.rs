//! Lets a fault change statements on their way to the shards.

use shardiff_model::{Row, sql};

use super::{Damage, Fault};
use crate::{Limits, Request, Result, Shards};

pub(crate) struct Tampered<'a> {
    shards: &'a mut dyn Shards,
    faults: &'a [Fault],
    previous: Option<sql::Query>,
}

impl<'a> Tampered<'a> {
    pub(crate) fn new(shards: &'a mut dyn Shards, faults: &'a [Fault]) -> Self {
        Self { shards, faults, previous: None }
    }
}

impl Shards for Tampered<'_> {
    fn run(&mut self, requests: &[Request], limits: Limits) -> Result<Vec<Vec<Row>>> {
        let damages = self.faults.iter().filter_map(|fault| {
            if let Damage::Statement(damage) = fault.damage { Some(damage) } else { None }
        });
        if damages.clone().next().is_none() {
            return self.shards.run(requests, limits);
        }
        let mut queries: Vec<sql::Query> = requests.iter().map(|request| request.query.clone()).collect();
        for damage in damages {
            queries.iter_mut().for_each(|query| damage(query, self.previous.as_ref()));
        }
        self.previous = requests.last().map(|request| request.query.clone());
        let changed: Vec<Request> = queries
            .iter()
            .zip(requests)
            .map(|(query, request)| Request { query, shards: request.shards })
            .collect();
        self.shards.run(&changed, limits)
    }
}
