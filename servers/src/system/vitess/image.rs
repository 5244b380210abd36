//! Vitess's test server, as its image runs it.

use shardiff_model::Failure;

use super::pool::reference_prefix;
use crate::recipe::Recipe;

/// Its HTTP port. vtgate takes MySQL's protocol on the third after it.
const PORT: u16 = 33574;
const REFERENCE_TABLES: usize = 64;

/// The image writes an empty vschema and then starts its server, with no way to give it another.
/// So a line that writes ours is added to the end of the first script, by way of a copy, since the
/// image's user owns only the folder.
pub(super) fn recipe(shards: usize) -> Result<Recipe, Failure> {
    let references: Vec<String> = (1..=REFERENCE_TABLES)
        .map(|number| format!(r#""{}_{number}": {{"type": "reference"}}"#, reference_prefix()))
        .collect();
    let start = r#"cp /vt/setup_vschema_folder.sh /vt/setup.sh &&
echo 'echo "$VSCHEMA" > /vt/schema/sharded/vschema.json' >> /vt/setup.sh &&
mv -f /vt/setup.sh /vt/setup_vschema_folder.sh
exec /vt/run.sh 8.0.40-Vitess"#;
    Ok(Recipe {
        url: Recipe::root_at(&format!("vitess://localhost:{}/sharded?unsharded=unsharded", PORT + 3)),
        environment: vec![
            ("PORT", PORT.to_string()),
            ("KEYSPACES", "sharded,unsharded".into()),
            ("NUM_SHARDS", format!("{},1", shards.max(2))),
            ("MYSQL_BIND_HOST", "0.0.0.0".into()),
            ("VSCHEMA", format!(r#"{{"sharded": true, "tables": {{{}}}}}"#, references.join(", "))),
        ],
        command: ["bash", "-c", start].map(String::from).into(),
        scratch: None,
        is_light: false,
        has_accounts: false,
    })
}
