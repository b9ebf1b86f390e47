//! Folder names, flags and tags as each client shows them.

use std::fs;

use crate::support::*;

/// The name of the folder that each file's one message is shown in, with `source` as the source.
#[track_caller]
fn expect_names(source: &str, side_files: &[&str], names: &[(&str, &str)]) {
    let home = Home::new();
    for (number, (path, _)) in names.iter().enumerate() {
        let message = mail("", format!("own{number}"));
        let is_message_file = path.contains("cur/") || path.ends_with(".emlx") || path.ends_with(".eml");
        home.put(path, if is_message_file { message } else { mbox(SEPARATOR, &[message]) });
    }
    for path in side_files {
        home.put(path, "1");
    }
    // The second build takes the names from folders that have not changed.
    for _ in 0..2 {
        home.ok(&["build", &format!("mail/{source}")]);
        for (number, (path, name)) in names.iter().enumerate() {
            let hits = home.json(&["search", "--format", "json", &format!("own{number}")]);
            assert_eq!(hits[0]["locations"][0]["folder"], *name, "{path}");
        }
    }
}

#[test]
fn folders_from_readpst() {
    expect_names(
        "",
        &["Outlook/Inbox/calendar", "Outlook/Inbox/.type"],
        &[
            ("Outlook/Inbox/mbox", "Outlook/Inbox"),
            ("Outlook/Inbox/Bills/mbox", "Outlook/Inbox/Bills"),
            ("plain/Sent Items.mbox", "plain/Sent Items"),
            (".Inbox.directory/Inbox.mbox", "Inbox"),
            (".Inbox.directory/.Tax.directory/Tax.mbox", "Inbox/Tax"),
            ("each/Drafts/1.eml", "each/Drafts"),
        ],
    );
    expect_names("Inbox", &[], &[("Inbox/mbox", "Inbox"), ("Inbox/Bills/mbox", "Bills")]);
}

#[test]
fn a_file_called_mbox_among_others_keeps_its_name() {
    expect_names("", &[], &[("mbox", "mbox"), ("old/mbox", "old/mbox"), ("old/work", "old/work")]);
}

#[test]
fn only_apples_own_levels_are_left_out() {
    expect_names(
        "",
        &[],
        &[
            ("Work.mbox/Travel.mbox/0A1B/Data/1/Messages/7.emlx", "Work/Travel"),
            ("Work.mbox/Messages/8.partial.emlx", "Work"),
            ("Export.mbox/mbox", "Export"),
            ("old-mbox/Work", "old-mbox/Work"),
            ("old.mbox/2024/Family", "old/2024/Family"),
            ("Zoombox/Data/1.eml", "Zoombox/Data"),
            ("2024-March.txt.gz", "2024-March"),
            ("Inbox.sbd/Old", "Inbox/Old"),
            ("Attachments/cur/1:2,S", "Attachments"),
            ("Messages/cur/2:2,S", "Messages"),
        ],
    );
}

#[test]
fn the_top_of_a_maildir_plus_plus_is_the_inbox_at_any_depth() {
    expect_names(
        "",
        &[],
        &[
            ("local/cur/1:2,S", "local/INBOX"),
            ("local/.Sent/cur/2:2,S", "local/Sent"),
            ("local/.Notes.txt/cur/3:2,S", "local/Notes/txt"),
            ("ada/Maildir/cur/4:2,S", "ada/Maildir/INBOX"),
            ("Archive/cur/5:2,S", "Archive"),
            ("mbsync/INBOX/cur/6:2,S", "mbsync/INBOX"),
            ("mbsync/Work/cur/7:2,S", "mbsync/Work"),
            ("mbsync/Work/.Old/cur/8:2,S", "mbsync/Work/Old"),
            ("mbsync/tmp/cur/9:2,S", "mbsync/tmp"),
            ("mbsync/new/cur/10:2,S", "mbsync/new"),
        ],
    );
    expect_names("work", &[], &[("work/cur/1:2,S", "INBOX"), ("work/.Sent/cur/2:2,S", "Sent")]);
    expect_names("Sent/cur", &[], &[("Sent/cur/1:2,S", "Sent")]);
}

#[test]
fn folders_of_evolution_and_kmail() {
    expect_names(
        "",
        &["local/..maildir++"],
        &[
            ("local/.my_5Flist/cur/1:2,S", "local/my_list"),
            ("local/.example_2Eorg.tax_5F2E/cur/2:2,S", "local/example.org/tax_2E"),
            ("local/..Bills/cur/3:2,S", "local/INBOX/Bills"),
            ("dovecot/.class_5F/cur/4:2,S", "dovecot/class_5F"),
            ("account/folders/INBOX/cur/3f/1201", "account/INBOX"),
            ("account/folders/INBOX/subfolders/Work/cur/00/7", "account/INBOX/Work"),
            ("kmail/inbox/cur/5:2,S", "kmail/inbox"),
            ("kmail/.inbox.directory/Bills/cur/6:2,S", "kmail/inbox/Bills"),
            ("kmail/.inbox.directory/.Bills.directory/Gas/cur/7:2,S", "kmail/inbox/Bills/Gas"),
        ],
    );
}

#[test]
fn escapes_are_undone_and_lookalikes_are_not() {
    expect_names(
        "",
        &["A%2FB.msf"],
        &[
            (".Entw&APw-rfe/cur/1:2,S", "Entwürfe"),
            ("&BBoEPgRABDcEOAQ9BDA-", "Корзина"),
            ("R&-D", "R&D"),
            ("P&Ltd-old", "P&Ltd-old"),
            ("Cat&Dog-photos", "Cat&Dog-photos"),
            ("Sales&Accounts-2024", "Sales&Accounts-2024"),
            ("UK&USA-trip", "UK&USA-trip"),
            ("Q&A", "Q&A"),
            ("A%2FB", "A/B"),
            ("100%25", "100%25"),
        ],
    );
}

#[test]
fn numbered_files_with_an_envelope_line_are_mh_messages_unless_they_are_dates() {
    expect_names(
        "",
        &["marked/.mh_sequences", "tmp/.mh_sequences", "new/.mh_sequences"],
        &[
            ("marked/1", "marked"),
            ("bare/1", "bare"),
            ("bare/2019", "bare"),
            ("procmail/msg.Zk4", "procmail"),
            ("years/2023", "years/2023"),
            ("months/09", "months/09"),
            ("months/10", "months/10"),
            ("tmp/1", "tmp"),
            ("new/1", "new"),
        ],
    );
    let two = mbox(SEPARATOR, &[mail("", "heron"), mail("", "osprey")]);
    Home::with(&[("parts/1", &two)]).expect(&[("in:parts/1", 2)]);
}

#[test]
fn takeout_labels_work_in_english_and_in_the_language_of_the_account() {
    for (inbox, sent, unread, opened, starred, important, trash) in [
        ("Posteingang", "Gesendet", "Ungelesen", "Geöffnet", "Markiert", "Wichtig", "Papierkorb"),
        ("Boîte de réception", "Envoyé", "Non lus", "Ouvert", "Favoris", "Important", "Corbeille"),
        ("Recibidos", "Enviados", "No leídos", "Abierto", "Destacados", "Importante", "Papelera"),
        ("受信トレイ", "送信済み", "未読", "開封済み", "スター付き", "重要", "ゴミ箱"),
    ] {
        let messages = [
            mail(format!("X-Gmail-Labels: {inbox},{unread},{important}"), "heron"),
            mail(format!("X-Gmail-Labels: {sent},{opened},{starred}"), "osprey"),
            mail(format!("X-Gmail-Labels: {trash},{opened}"), "wren"),
        ];
        Home::with(&[("All.mbox", &mbox(SEPARATOR, &messages))]).expect(&[
            ("is:unread", 1),
            (&format!("heron is:unread in:inbox in:\"{inbox}\" is:important"), 1),
            ("osprey in:sent is:starred", 1),
            ("wren is:trashed in:trash", 1),
        ]);
    }
}

#[test]
fn an_english_accounts_own_labels_are_not_translated() {
    let messages = [
        mail("X-Gmail-Labels: Inbox,Opened,Papelera", "heron"),
        mail("X-Gmail-Labels: Posteingang,Kategorie: \"Werbung\"", "osprey"),
    ];
    Home::with(&[("All.mbox", &mbox(SEPARATOR, &messages))]).expect(&[
        ("is:trashed", 0),
        ("label:papelera", 1),
        ("osprey category:promotions", 1),
    ]);
}

#[test]
fn tags_come_from_each_clients_header() {
    let messages = [
        mail("X-Keywords: receipts,house move", "offlineimap"),
        mail("X-Keywords: garden $Forwarded      ", "dovecot"),
        mail("X-Label: =?UTF-8?Q?re=C3=A7us?=", "mutt"),
        mail("X-Mozilla-Keys: $label1 $label4 b=c3=bcro car_hire     ", "thunderbird"),
        mail("X-Keywords: \\Important", "gmail"),
        mail("X-Evolution: 0000002a-0018", "evolution"),
    ];
    Home::with(&[("box", &mbox(SEPARATOR, &messages))]).expect(&[
        ("offlineimap tag:receipts label:\"house move\"", 1),
        ("tag:house", 0),
        ("dovecot tag:garden tag:forwarded tag:$Forwarded", 1),
        ("mutt tag:reçus", 1),
        ("thunderbird tag:$label1 tag:\"to do\" tag:büro tag:car_hire tag:\"car hire\"", 1),
        ("is:important", 2),
        ("evolution is:read is:flagged", 1),
    ]);
}

#[test]
fn a_maildir_name_overrules_the_headers() {
    let home = Home::with(&[
        ("new/1.h", &mail("Status: RO\nX-Status: F", "heron")),
        ("cur/2.h:2,S", &mail("X-Mozilla-Status: 0008", "osprey")),
    ]);
    home.expect(&[("heron is:unread", 1), ("is:flagged", 0), ("osprey is:read", 1)]);
}

#[test]
fn dovecot_keywords_follow_renames_and_their_list() {
    let home = Home::with(&[
        ("dovecot-keywords", b"0 garden\n1 tax\n"),
        ("cur/1.h:2,Sb", &mail("", "heron")),
        ("cur/2.h:2,Sa", &mail("", "osprey")),
        (".Old/dovecot-keywords", b"0 $label2\n"),
        (".Old/cur/3.h:2,", &mail("", "wren")),
    ]);
    home.expect(&[("tag:tax", 1), ("heron tag:tax", 1), ("osprey tag:garden", 1)]);
    home.rename("cur/1.h:2,Sb", "cur/1.h:2,S");
    home.rename("cur/2.h:2,Sa", ".Old/cur/2.h:2,Sa");
    home.build();
    home.expect(&[("tag:tax OR tag:garden", 0), ("osprey tag:work", 1)]);
    home.put(".Old/dovecot-keywords", "0 shed\n");
    home.build();
    home.expect(&[("tag:work", 0), ("osprey tag:shed", 1)]);
}

#[test]
fn mh_sequences_are_flags_and_tags() {
    let home = Home::new();
    (1..=6).for_each(|number| home.put(&format!("inbox/{number}"), filler(number)));
    home.put("inbox/.mh_sequences", "cur: 2\nunseen: 3-4\n 6\nflagged: 1\nreplied: 2\ntodo: 5-4000000000\n");
    home.build();
    home.expect(&[
        ("is:unread", 3),
        ("own1 is:flagged", 1),
        ("own2 is:replied", 1),
        ("tag:todo", 2),
        ("tag:cur", 0),
    ]);
    home.put("inbox/.mh_sequences", "");
    home.build();
    home.expect(&[("is:read", 6), ("is:flagged OR tag:todo", 0)]);
}

#[test]
fn claws_marks_overrule_the_sequences() {
    let home = Home::new();
    (1..=4).for_each(|number| home.put(&format!("inbox/{number}"), filler(number)));
    home.put("inbox/.mh_sequences", "");
    home.put("inbox/.claws_mark", [2_u32, 1, 0, 2, 2 | 4, 3, 16].map(u32::to_le_bytes).concat());
    assert!(home.build().contains("0 skipped"));
    home.expect(&[
        ("{own1 own3} is:read", 2),
        ("own2 is:flagged", 1),
        ("own3 is:replied", 1),
        ("is:unread", 2),
    ]);
}

#[test]
fn thunderbirds_maildir_has_its_flags_in_the_files() {
    let home = Home::with(&[
        ("Inbox/cur/1709632800123.eml", &mail("X-Mozilla-Status: 0001", "heron")),
        ("Inbox/cur/1709632800124.eml", &mail("X-Mozilla-Status: 0000", "osprey")),
        (
            "Inbox.sbd/Old/cur/1432567890123456",
            &mbox("From - Tue Mar 05 10:00:00 2024\n", &[mail("X-Mozilla-Status: 0005", "wren")]),
        ),
    ]);
    home.expect(&[("is:unread", 1), ("in:inbox", 2), ("wren in:inbox/old is:flagged", 1)]);
    let edited =
        fs::read_to_string(home.mail("Inbox/cur/1709632800124.eml")).unwrap().replace(": 0000", ": 0001");
    home.put("Inbox/cur/1709632800124.eml", edited);
    home.build();
    home.expect(&[("is:unread", 0), ("*", 3)]);
}
