//! The list of server bugs does not drift from their case files.

use std::path::Path;

#[test]
fn each_server_bug_has_its_row_and_each_server_its_count() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let page = std::fs::read_to_string(root.join("docs/server-bugs.md")).unwrap();
    let mut total = 0;
    for folder in std::fs::read_dir(root.join("corpus/servers")).unwrap() {
        let folder = folder.unwrap().path();
        let (server, files) =
            (folder.file_name().unwrap().display(), shardiff_corpus::list(&folder).unwrap());
        assert!(page.contains(&format!("(../corpus/servers/{server}) | {} |", files.len())), "{server}");
        total += files.len();
        for file in files {
            let (name, case) = (
                file.file_stem().unwrap().display(),
                shardiff_corpus::read_file(&file).unwrap().remove(0).case,
            );
            let start =
                format!("| [{name}](../corpus/servers/{server}/{name}.sql) | `{}` |", case.query.text());
            let end = format!("| {} |", case.notes.description.join(" "));
            assert!(
                page.lines().any(|row| row.starts_with(&start) && row.ends_with(&end)),
                "{start} … {end}"
            );
        }
    }
    assert_eq!(page.lines().filter(|row| row.contains(".sql) | `")).count(), total);
}
