//! Tells the folders and labels that hold what their owner wrote.

use crate::source::flags::gmail;

/// What Outlook, Thunderbird, Apple Mail, KMail, mutt, Pine and the webmails call it, besides Gmail's names.
const NAMES: &str = "sent,sent items,sent mail,sent messages,sentmail,sentbox,sent box,sentitems,\
gesendete elemente,gesendete objekte,gesendete nachrichten,gesendete,versendete nachrichten,versendet,\
éléments envoyés,elements envoyes,envoyes,courrier envoyé,\
elementos enviados,mensajes enviados,correo enviado,itens enviados,mensagens enviadas,e mails enviados,correio enviado,\
inviata,messaggi inviati,elementi inviati,verzonden items,elements enviats,\
elementy wysłane,wiadomości wysłane,odoslané,odoslaná pošta,poslano,poslane stavke,\
skickade meddelanden,skickade objekt,sendte elementer,sendt post,sendte meldinger,sendte beskeder,\
lähetetyt viestit,elküldött elemek,elküldött üzenetek,elemente trimise,gönderilmiş öğeler,gönderilen,\
отправленная почта,отправлено,изпратени,פריטים שנשלחו,العناصر المرسلة,item terkirim,\
送信済みアイテム,送信済みトレイ,送信済みメッセージ,보낸 편지함,보낸메일함,已发送邮件,已傳送郵件,寄件匣";

/// Whether a folder or label, named as it is shown, holds sent mail. A folder inside such a one does too.
pub fn is_sent_folder(name_or_label: &str) -> bool {
    name_or_label.split(['/', '.', '\\']).any(|part| {
        let name = part.to_lowercase().replace(['_', '-'], " ");
        // Archives are called `Sent 2023`, and Pine's `sent-mail-mar-2024`.
        let name = name.trim_matches(|c: char| c.is_ascii_digit() || c.is_whitespace());
        NAMES.split(',').any(|known| known == name)
            || name.starts_with("sent mail ")
            || gmail::english_name(name) == Some("Sent")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn knows_the_usual_names_and_no_lookalikes() {
        for name in [
            "Sent",
            "work/Sent Items",
            "[Gmail]/Sent Mail",
            "INBOX.Sent",
            "_sent_mail",
            "sent-mail-mar-2024",
            "Sent/2023",
            "Gesendete Objekte",
            "Éléments envoyés",
            "Отправленные",
            "送信済み",
        ] {
            assert!(is_sent_folder(name), "{name}");
        }
        for name in ["INBOX", "Sentry", "Unsent Messages", "consent", "Sent to me", "Outbox", "2024", ""] {
            assert!(!is_sent_folder(name), "{name}");
        }
    }
}
