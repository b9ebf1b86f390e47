//! `show --html` and `open`: a page that runs nothing and fetches nothing.

use std::fs;
use std::io::Write;
use std::net::TcpListener;
use std::os::unix::fs::PermissionsExt;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use crate::support::*;

const PIXEL: &str = "R0lGODlhAQABAIAAAAAAAP///yH5BAEAAAAALAAAAAABAAEAAAIBRAA7";

/// Every way that we know to make a page call `host`.
fn tracking_html(host: &str) -> String {
    r#"<link rel=stylesheet href="http://HOST/a"><link rel=preconnect href="http://HOST"><base href="http://HOST/">
    <style>@import "http://HOST/b"; p { background: url(http://HOST/c) }</style><body background="http://HOST/d" bgcolor=ffeedd>
    <p onclick="go()" style="color:red;background:url(http://HOST/e);position:fixed">heron</p>
    <p style="background:u\72l(http://HOST/f)">a</p><p style="background:image-set('http://HOST/g' 1x)">b</p>
    <img src="cid:logo"><img src="http://HOST/h" srcset="http://HOST/i 1x"><img src="//HOST/j"><img src="/etc/k.png">
    <img src=x onerror="document.title='r'+'an'"><script>document.title='r'+'an'</script><table background="http://HOST/l"><td>c</table>
    <iframe src="http://HOST/m"></iframe><video poster="http://HOST/n"></video><object data="http://HOST/o"></object>
    <svg><image href="http://HOST/p"/></svg><input type=image src="http://HOST/q"><a href="javascript:go()">d</a>
    <a href="https://example.org/roof" ping="http://HOST/r">e</a><a href="data:text/html,x">f</a><a href="file:///etc">g</a>"#
        .replace("HOST", host)
}

fn tracking_mail(host: &str) -> Vec<u8> {
    let picture =
        format!("Content-Type: image/gif\nContent-ID: <logo>\nContent-Transfer-Encoding: base64\n\n{PIXEL}");
    let refresh = format!("<meta http-equiv=refresh content='0;url=http://{host}/s'>");
    let html = format!("Content-Type: text/html\n\n{refresh}{}", tracking_html(host));
    let message = String::from_utf8(multipart("related", &[&html, &picture])).unwrap();
    message.replace("Subject: note", &format!("Subject: </title><img src=//{host}/t>\x1b[2J")).into_bytes()
}

#[test]
fn a_page_has_its_headers_and_pictures_and_nothing_remote() {
    let home =
        Home::with_messages(&[tracking_mail("spy.example"), mail("", "heron <b> https://example.org/a?b&c")]);
    let page = home.ok(&["show", "--html", "heron"]).out;
    let gif = format!("<img src=\"data:image/gif;base64,{PIXEL}\">");
    for kept in [
        &gif,
        "Ada Quill &lt;ada@",
        "color:red",
        "#ffeedd",
        "href=\"https://example.org/roof\"",
        "heron &lt;b&gt; <a href",
    ] {
        assert!(page.contains(kept), "no {kept} in {page}");
    }
    let page = page.replace("&lt;img src=//spy.example/t&gt;", "");
    for removed in
        ["spy.example", "<script", "onclick", "javascript:", "position", "data:text", "/etc", "\x1b"]
    {
        assert!(!page.contains(removed), "{removed} in {page}");
    }
    assert_eq!(page.matches("<!doctype").count(), 1);
}

#[test]
fn a_browser_fetches_nothing_for_a_page_and_runs_no_script() {
    if !has_program("chromium") {
        return;
    }
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let host = listener.local_addr().unwrap().to_string();
    let calls = Arc::new(AtomicUsize::new(0));
    let counter = Arc::clone(&calls);
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            counter.fetch_add(1, SeqCst);
            _ = stream.write_all(b"HTTP/1.0 404 Not Found\r\n\r\n");
        }
    });
    let home = Home::with_messages(&[tracking_mail(&host)]);
    // Gives the page as it is once loaded. The browser can reach nothing but our listener.
    let load = |page: &str| {
        fs::write(home.path("page.html"), page).unwrap();
        let mut browser = home.tool("chromium");
        browser.args([
            "--headless",
            "--no-sandbox",
            "--disable-gpu",
            "--disable-background-networking",
            "--no-proxy-server",
        ]);
        browser.args(["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--dump-dom"]);
        finish(browser.arg(home.path("page.html"))).out
    };
    let loaded = load(&home.ok(&["show", "--html", "heron"]).out);
    assert!(loaded.contains("heron") && !loaded.contains("<title>ran"), "{loaded}");
    assert_eq!(calls.load(SeqCst), 0);
    // The mail as it was sent does both, so the test would notice.
    assert!(load(&tracking_html(&host)).contains("<title>ran") && calls.load(SeqCst) > 0);
}

#[test]
fn open_hands_the_first_match_to_the_opener_in_a_private_folder() {
    let message = mail("Subject: -../$(touch owned) Roof.desktop", "heron");
    let home = Home::with_messages(std::slice::from_ref(&message));
    let folder = home.with_opener(0);
    let open = |args: &[&str]| finish(home.command(args).env("PATH", &folder).env("TMPDIR", &folder));
    assert_eq!(open(&["open", "egret"]).code, 1);
    assert!(!home.path("opened").exists());
    let page = home.ok(&["show", "--html", "heron"]).out.into_bytes();
    for (args, extension, bytes) in
        [(&["open", "heron", "-egret"][..], "html", page), (&["open", "--client", "heron"], "eml", message)]
    {
        assert_eq!(open(args).code, 0);
        let path = std::path::PathBuf::from(fs::read_to_string(home.path("opened")).unwrap());
        assert!(path.ends_with(format!("touch-owned-Roof-desktop.{extension}")), "{path:?}");
        assert_eq!(fs::read(&path).unwrap(), bytes);
        assert_eq!(path.parent().unwrap().metadata().unwrap().permissions().mode() & 0o777, 0o700);
    }
    home.with_opener(3);
    let failed = open(&["open", "heron"]);
    assert!(failed.code == 2 && failed.err.contains("could not open"), "{failed:?}");
}
