//! Gmail's own labels, which Takeout writes in the language of the account.

use std::sync::LazyLock;

use foldhash::HashMap;

use super::CopyStatus;
use crate::schema::Flags;

/// A line for each language, English first, and a column for each label. Commas part other spellings.
/// Each table is one string, so that it costs nothing at start-up.
const SYSTEM_LABELS: &str = "\
Inbox|Sent|Unread|Opened|Starred|Important|Drafts,Draft|Trash,Bin|Spam|Archived
Posteingang|Gesendet|Ungelesen|Geöffnet|Markiert|Wichtig|Entwürfe,Entwurf|Papierkorb|Spam|Archiviert
Boîte de réception|Envoyé,Envoyés,Messages envoyés|Non lus,Non lu|Ouvert,Ouverts\
|Favoris,Suivis,Suivi,Messages suivis|Important,Importants|Brouillons,Brouillon|Corbeille|Spam|Archivés,Archivé
Recibidos,Bandeja de entrada|Enviados,Enviado|No leídos,No leído,Sin leer|Abierto,Abiertos|Destacados,Destacado\
|Importante,Importantes|Borradores,Borrador|Papelera|Spam|Archivado,Archivados
Caixa de entrada|Enviados,Enviado,Enviadas,Enviada|Não lida,Não lidas,Não lido,Não lidos|Aberto,Abertos,Aberta,Abertas\
|Com estrela,Marcadas com estrela,Marcado com estrela|Importante,Importantes|Rascunhos,Rascunho|Lixeira,Lixo,Caixote do lixo\
|Spam|Arquivado,Arquivados,Arquivada,Arquivadas
Posta in arrivo|Inviati,Inviato,Posta inviata|Da leggere,Non letti,Non letto|Aperto,Aperti|Speciali,Speciale\
|Importanti,Importante|Bozze,Bozza|Cestino|Spam|Archiviati,Archiviato
Inbox,Postvak IN|Verzonden,Verzonden berichten|Ongelezen|Geopend|Met ster|Belangrijk|Concepten,Concept|Prullenbak|Spam\
|Gearchiveerd
Safata d'entrada|Enviats|No llegits,No llegit|Oberts,Obert|Destacats|Importants,Important|Esborranys|Paperera\
|Correu brossa|Arxivats
Odebrane|Wysłane|Nieprzeczytane|Otwarte|Oznaczone gwiazdką|Ważne|Wersje robocze|Kosz|Spam|Zarchiwizowane
Doručené,Doručená pošta|Odesláno,Odeslané,Odeslaná pošta|Nepřečtené|Otevřeno,Otevřené|S hvězdičkou|Důležité|Koncepty|Koš\
|Spam|Archivováno
Inkorgen,Inkorg|Skickat,Skickade|Olästa,Oläst|Öppnade,Öppnat|Stjärnmärkt,Stjärnmärkta|Viktigt,Viktiga|Utkast\
|Papperskorgen,Papperskorg|Skräppost|Arkiverade,Arkiverat
Indbakke|Sendt|Ulæste,Ulæst|Åbnet|Stjernemarkeret,Stjernemarkerede|Vigtig,Vigtigt,Vigtige|Kladder|Papirkurv|Spam|Arkiveret
Innboks|Sendt|Ulest,Uleste|Åpnet|Stjernemerket|Viktig|Utkast|Papirkurv|Søppelpost|Arkivert
Postilaatikko,Saapuneet|Lähetetyt|Lukemattomat,Lukematon|Avattu,Avatut|Tähdellä merkityt|Tärkeät,Tärkeä|Luonnokset\
|Roskakori|Roskaposti|Arkistoitu
Beérkező levelek|Elküldött,Elküldött levelek,Elküldve|Olvasatlan|Megnyitott,Megnyitva|Csillagozott|Fontos|Piszkozatok|Kuka\
|Spam|Archivált
Mesaje primite|Trimise,Mesaje trimise|Necitite|Deschise|Cu stea|Importante|Mesaje nefinalizate|Coș de gunoi|Spam|Arhivate
Gelen Kutusu|Gönderilenler,Gönderildi,Gönderilmiş Postalar|Okunmamış,Okunmadı|Açıldı|Yıldızlı|Önemli|Taslaklar|Çöp Kutusu\
|Spam|Arşivlendi
Εισερχόμενα|Απεσταλμένα|Μη αναγνωσμένα|Ανοιγμένα|Με αστέρι|Σημαντικά|Πρόχειρα|Κάδος απορριμμάτων|Ανεπιθύμητα|Αρχειοθετημένα
Входящие|Отправленные|Непрочитанные,Непрочитанное,Не прочитано|Открытые,Открыто,Прочитанные|Помеченные|Важные,Важное\
|Черновики|Корзина|Спам|Архивированные,В архиве
Вхідні|Надіслані|Непрочитані|Відкриті|Із зірочкою|Важливі,Важливо|Чернетки|Кошик|Спам|Заархівовані
البريد الوارد|البريد المرسل,المرسلة,تم الإرسال|غير مقروءة,غير مقروء|تم فتحها|المميزة بنجمة|مهم,الرسائل المهمة|المسودات|المهملات\
|الرسائل غير المرغوب فيها|مؤرشفة
דואר נכנס|נשלח,דואר יוצא|לא נקרא,לא נקראו|נפתח|מסומן בכוכב|חשוב|טיוטות|אשפה|ספאם|בארכיון
Kotak Masuk|Terkirim|Belum dibaca|Dibuka|Berbintang|Penting|Draf|Sampah|Spam|Diarsipkan
Hộp thư đến|Đã gửi,Thư đã gửi|Chưa đọc|Đã mở|Có gắn dấu sao|Quan trọng|Thư nháp|Thùng rác|Thư rác|Đã lưu trữ
受信トレイ|送信済み,送信済みメール|未読|開封済み|スター付き|重要|下書き|ゴミ箱|迷惑メール|アーカイブ済み
받은편지함|보낸편지함|읽지않음,읽지 않음|열림,열어봄|별표편지함|중요,중요편지함|임시보관함|휴지통|스팸함|보관됨
收件箱|已发送,已发邮件|未读|已打开|已加星标|重要,重要邮件|草稿|已删除邮件,回收站|垃圾邮件|已归档
收件匣|寄件備份,已傳送|未讀取,未讀|已開啟|已加星號|重要,重要郵件|草稿|垃圾桶|垃圾郵件|已封存";

/// A tab of the inbox is a word for "category" beside the tab's name, with varying punctuation.
const CATEGORY_WORDS: &str = "catégorie,categoría,categoria,categorie,kategorie,kategoria,kategori,категория,категорія,\
カテゴリ,카테고리,类别,類別";
const TABS: &str = "\
Personal:personal,persönlich,privat,personnel,e-mails personnels,pessoal,pessoais,personale,persoonlijk,osobiste,личные,個人,개인,个人
Social:social,soziale netzwerke,réseaux sociaux,sociaal,społeczności,соцсети,ソーシャル,소셜,社交,社交網路
Promotions:werbung,promotions,promociones,promoções,promozioni,reclame,oferty,промоакции,プロモーション,프로모션,推广,促銷內容
Updates:updates,benachrichtigungen,mises à jour,notifications,notificaciones,actualizaciones,atualizações,aggiornamenti,\
powiadomienia,оповещения,新着,업데이트,动态,最新快訊
Forums:foren,forums,foros,fóruns,forum,fora,форумы,フォーラム,포럼,论坛,論壇
Purchases:käufe,achats,compras,acquisti,aankopen,zakupy,покупки,購入,구매
Travel:reisen,voyages,viajes,viagens,viaggi,reizen,podróże,путешествия,旅行,여행";

const ENGLISH: u64 = 1;

/// A name's English one, and a bit for each language that has it.
static MEANINGS: LazyLock<HashMap<String, (&str, u64)>> = LazyLock::new(|| {
    let english = SYSTEM_LABELS.lines().next().unwrap_or_default();
    let mut meanings = HashMap::default();
    for (language, line) in SYSTEM_LABELS.lines().enumerate() {
        for (names, english) in line.split('|').zip(english.split('|')) {
            let english = english.split(',').next().unwrap_or(english);
            for name in names.split(',') {
                meanings.entry(name.to_lowercase()).or_insert((english, 0)).1 |= 1 << language;
            }
        }
    }
    meanings
});

/// The English name of one of Gmail's own labels, given in lower case.
pub fn english_name(label: &str) -> Option<&'static str> {
    MEANINGS.get(label).map(|&(english, _)| english)
}

/// Adds a message's labels, the English names of those that are Gmail's own, and the flags that they stand for.
pub fn apply(labels: &[String], status: &mut CopyStatus) {
    let lowered: Vec<String> = labels.iter().map(|label| label.to_lowercase().replace('’', "'")).collect();
    let meanings: Vec<_> = lowered.iter().filter_map(|label| MEANINGS.get(label).copied()).collect();
    let likeliest = likeliest_languages(&meanings);
    for label in labels {
        status.add_label(label);
    }
    let mut is_unread = false;
    for (english, languages) in meanings {
        // In an English account, "Papelera" is a label that its owner made.
        if languages & likeliest == 0 && english != "Unread" {
            continue;
        }
        status.add_label(english);
        match english {
            "Unread" => is_unread = true,
            "Starred" => status.flags |= Flags::FLAGGED,
            "Drafts" => status.flags |= Flags::DRAFT,
            "Trash" => status.flags |= Flags::TRASHED,
            _ => {}
        }
    }
    if !is_unread {
        status.flags |= Flags::SEEN;
    }
    for tab in lowered.iter().filter_map(|label| tab(label)) {
        status.add_label(&format!("Category {tab}"));
    }
}

/// The languages that explain the most labels, or English if it is one of them.
fn likeliest_languages(meanings: &[(&str, u64)]) -> u64 {
    let mut best = 0;
    let mut most = 0;
    for language in (0..u64::BITS).map(|bit| 1 << bit) {
        let explained = meanings.iter().filter(|(_, languages)| languages & language != 0).count();
        if explained > most {
            (best, most) = (language, explained);
        } else if explained == most && best != ENGLISH {
            best |= language;
        }
    }
    best
}

fn tab(label: &str) -> Option<&'static str> {
    let name =
        CATEGORY_WORDS.split(',').find_map(|word| label.strip_prefix(word).or(label.strip_suffix(word)))?;
    let name = name.trim_matches(|c: char| !c.is_alphanumeric());
    let mut tabs = TABS.lines().filter_map(|line| line.split_once(':'));
    tabs.find(|(_, names)| names.split(',').any(|known| known == name)).map(|(english, _)| english)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_language_has_every_column_and_no_name_means_two_things() {
        let english = [
            "Inbox",
            "Sent",
            "Unread",
            "Opened",
            "Starred",
            "Important",
            "Drafts",
            "Trash",
            "Spam",
            "Archived",
        ];
        for line in SYSTEM_LABELS.lines() {
            assert_eq!(line.split('|').count(), english.len(), "{line}");
            for (names, english) in line.split('|').zip(english) {
                for name in names.split(',') {
                    assert_eq!(english_name(&name.to_lowercase()), Some(english), "{name}");
                }
            }
        }
    }
}
