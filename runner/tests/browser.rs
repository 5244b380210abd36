//! The report page in headless Chromium. It needs `chromium`, so it runs only under `--ignored`.

mod support;

use serde_json::{Value, json};
use support::{Desk, Ran};

const MARKUP: &str = "</pre><img src=x onerror=alert(1)><script>document.title=''x''</script> \"& ]]> ```";

/// Opens the page in a frame of this width, with every finding unfolded, and says what is there.
fn inspect(desk: &Desk, width: u32) -> Value {
    inspect_after(desk, width, "")
}

/// The same once `actions`, which is JavaScript, has been run.
fn inspect_after(desk: &Desk, width: u32, actions: &str) -> Value {
    let probe = format!(
        "<iframe src='shardiff-report/index.html' width={width} onload=\"const page = this.contentDocument, all = tag => [...page.querySelectorAll(tag)];
         all('details').forEach(details => details.open = true);
         all('.finding').forEach(finding => finding.style.contentVisibility = 'visible');
         {actions};
         const overflows = page.documentElement.scrollWidth > page.documentElement.clientWidth;
         document.body.textContent = encodeURIComponent(JSON.stringify({{
           overflows, title: page.title, verdict: all('h1')[0].innerText, findings: all('.finding').length, trees: all('.tree').length,
           shown: all('.finding').filter(finding => finding.checkVisibility()).map(finding => finding.dataset.class),
           count: all('output')[0]?.value, focus: page.activeElement.name,
           maps: all('.heat').length, curves: all('svg path').length, scripts: all('script').length, foreign: all('img, link, [src]').length,
           query: all('.query')[0]?.innerText, keyword: all('.query .keyword')[0]?.innerText, command: all('.command')[0]?.innerText }}))\"></iframe>"
    );
    desk.write("probe.html", probe);
    // The page must need no network, and the browser is given none.
    let flags = "--headless --no-sandbox --disable-gpu --allow-file-access-from-files --disable-background-networking --disable-component-update --user-data-dir=profile --dump-dom";
    let mut chromium = desk.program("chromium");
    chromium.args(flags.split(' ')).arg("--host-resolver-rules=MAP * ~NOTFOUND").arg(desk.path("probe.html"));
    let dom = Ran::of(chromium.spawn().expect("chromium is not installed")).exits(0).stdout;
    let encoded = dom.split("<body>").nth(1).and_then(|body| body.split('<').next()).unwrap();
    serde_json::from_slice(&percent_encoding::percent_decode_str(encoded.trim()).collect::<Vec<u8>>())
        .unwrap_or_else(|error| panic!("{error}: {dom}"))
}

#[test]
#[ignore = "needs chromium"]
fn a_clean_run_shows_its_verdict_and_its_coverage() {
    let desk = Desk::new();
    desk.run("fuzz --seed 1 --cases 500").exits(0);
    for width in [1280, 360] {
        let page = inspect(&desk, width);
        assert_eq!(
            json!([page["verdict"], page["findings"], page["maps"], page["curves"], page["overflows"]]),
            json!(["No mismatch in 500 cases", 0, 4, 2, false])
        );
    }
}

#[test]
#[ignore = "needs chromium"]
fn fifty_findings_full_of_markup_stay_text_and_fit_the_window() {
    let desk = Desk::new();
    let query = format!("SELECT s, '{MARKUP}' NOT IN (SELECT s FROM t WHERE id = 2) FROM t");
    for number in 0..50 {
        desk.write(
            &format!("cases/<b>{number}.sql"),
            format!(
                "CREATE TABLE t (id INT, s TEXT); INSERT INTO t VALUES (1, '{MARKUP}'), (2, NULL); {query}"
            ),
        );
    }
    desk.run("replay cases --fault not-in-ignores-nulls").exits(1);
    for width in [1280, 360] {
        let page = inspect(&desk, width);
        assert_eq!(
            json!([page["findings"], page["trees"], page["scripts"], page["foreign"], page["overflows"]]),
            json!([50, 50, 1, 0, false])
        );
        assert_eq!(
            json!([page["title"], page["query"], page["keyword"]]),
            json!(["shardiff: 50 findings (50 new) in 50 cases", query, "SELECT"])
        );
        desk.shell(&format!("{} --report elsewhere", page["command"].as_str().unwrap())).exits(1);
    }
}

#[test]
#[ignore = "needs chromium"]
fn the_filters_and_the_search_narrow_the_list() {
    let desk = Desk::new();
    let table = "CREATE TABLE t (a INT); INSERT INTO t VALUES (1), (NULL);";
    desk.write("cases/a.sql", format!("{table} SELECT 2 NOT IN (SELECT a FROM t) AS apple;"));
    desk.write("cases/b.sql", format!("{table} SELECT 3 NOT IN (SELECT a FROM t) AS pear;"));
    desk.write("cases/c.sql", "SELECT 1 AS apple;\n-- @expect 1 row\n-- @row (2)\n");
    desk.run("replay cases --fault not-in-ignores-nulls").exits(1);
    let tick = "all('[value=wrong-rows]')[0].click()";
    let search = "page.body.dispatchEvent(new KeyboardEvent('keydown', {key: '/', bubbles: true}));
        page.activeElement.value = 'APPLE select';
        page.activeElement.dispatchEvent(new Event('input', {bubbles: true}))";
    let shown = |actions: &str| inspect_after(&desk, 1280, actions)["shown"].take();
    assert_eq!(shown(tick), json!(["wrong-rows", "wrong-rows"]));
    assert_eq!(shown(search), json!(["wrong-rows", "oracle-disagreement"]));
    let both = inspect_after(&desk, 1280, &format!("{tick}; {search}"));
    assert_eq!(
        json!([both["shown"], both["count"], both["focus"]]),
        json!([["wrong-rows"], "1 of 3 shown", "search"])
    );
}
