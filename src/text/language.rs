//! The languages besides English that are written in Latin letters and have a Snowball stemmer.

use rust_stemmers::Algorithm;
use serde::{Deserialize, Serialize};
use whatlang::Lang;

pub struct Language {
    pub code: &'static str,
    pub stemmer: Algorithm,
    pub detected_as: Lang,
    /// Its letters outside ASCII.
    pub letters: &'static str,
    /// Those of them that its stemmer looks for in endings.
    pub letters_in_endings: &'static str,
    /// Common words, folded, that English mail seldom has.
    pub own_words: &'static str,
    /// Common words that are also English, or names and abbreviations there.
    pub shared_words: &'static str,
}

/// A set of [`LANGUAGES`], one bit each. The bits and the codes are part of the index format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Languages(pub u16);

impl Languages {
    pub const NONE: Self = Self(0);
    /// No language, but used like one: the text has a letter such as ü, which may also be written as two.
    pub const UMLAUTS: Self = Self(1);

    /// The message has English besides its other languages.
    pub const ALSO_ENGLISH: Self = Self(2 << LANGUAGE_COUNT);

    pub fn numbered(index: usize) -> Self {
        Self(2 << index)
    }

    /// Each set of one, with the code that the index files it under.
    pub fn codes() -> impl Iterator<Item = (Self, &'static str)> {
        let languages =
            LANGUAGES.iter().enumerate().map(|(at, language)| (Self::numbered(at), language.code));
        [(Self::UMLAUTS, "umlauts"), (Self::ALSO_ENGLISH, "en")].into_iter().chain(languages)
    }

    /// The indexes into [`LANGUAGES`].
    pub fn numbers(self) -> impl Iterator<Item = usize> {
        (0..LANGUAGES.len()).filter(move |&index| self.intersects(Self::numbered(index)))
    }

    pub fn intersects(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn add(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

pub const LANGUAGE_COUNT: usize = 13;

pub static LANGUAGES: [Language; LANGUAGE_COUNT] = [
    Language {
        code: "de",
        stemmer: Algorithm::German,
        detected_as: Lang::Deu,
        letters: "äöüß",
        letters_in_endings: "",
        own_words: "und der das ist nicht ein eine einen einem einer ich sie wir auf zu sich dem auch wird werden \
            sind oder bei nach wie bitte haben ihre ihr ihnen uns noch wenn dass kann zum zur vom aus danke vielen \
            anbei grusse habe wurde nur aber schon diese guten liebe sehr keine unsere meine heute",
        shared_words: "die den im es in an am hat was war so mit fur von des du alle hier hallo",
    },
    Language {
        code: "fr",
        stemmer: Algorithm::French,
        detected_as: Lang::Fra,
        letters: "éèêàçùâîôûëïœ",
        letters_in_endings: "éèîâ",
        own_words: "les une vous nous dans que qui avec sont pas sur votre vos cette aux mais je ces etre merci \
            bonjour avez avons tout tous tres bien notre nos leur ete fait peut voici veuillez elle ils qu ont",
        shared_words: "le la de des du et est en un il ne pour par au ce se ou plus on son sa si ci",
    },
    Language {
        code: "es",
        stemmer: Algorithm::Spanish,
        detected_as: Lang::Spa,
        letters: "ñáéíóú",
        letters_in_endings: "áéíó",
        own_words: "que por para una esta estan como pero sus este gracias hola muy tiene puede cuando todo todos \
            tambien usted nos saludos adjunto hemos desde sobre hasta donde estoy tengo nuestro estos estas",
        shared_words: "el la los las de del en un es con se no lo le su al ha han mas sin son si ya me te hay",
    },
    Language {
        code: "it",
        stemmer: Algorithm::Italian,
        detected_as: Lang::Ita,
        letters: "àèéìòù",
        letters_in_endings: "àìò",
        own_words: "di il sia stata dal nelle \
            che della delle dei sono una gli alla nel nella anche questo questa piu essere grazie ciao \
            tutti tutte abbiamo sul sulla degli hanno allegato saluti prego molto stato puo quando vostro dalla",
        shared_words: "la le lo un per non con del si da al ha ho ma come in mi ti vi ci se",
    },
    Language {
        code: "pt",
        stemmer: Algorithm::Portuguese,
        detected_as: Lang::Por,
        letters: "ãõçáéíóúâêôà",
        letters_in_endings: "ãõçáéêíó",
        own_words: "que nao uma para por mais foi voce esta estao pelo pela seu sua muito obrigado obrigada tambem \
            tem como isso nos quando todos anexo segue seguem aos nas este pode nosso bom",
        shared_words: "de do da dos das em um os as no na se com ao sao ou ser eu",
    },
    Language {
        code: "nl",
        stemmer: Algorithm::Dutch,
        detected_as: Lang::Nld,
        letters: "ëïé",
        letters_in_endings: "",
        own_words: "het een niet zijn voor ik dat aan ook maar bij naar wordt worden heeft hebben deze uw wij je \
            nog kunt graag groeten bedankt heb geen zou wel ons onze jullie bijlage hierbij uit kunnen",
        shared_words: "de van en in is op te met er die als dan we om dit kan of",
    },
    Language {
        code: "sv",
        stemmer: Algorithm::Swedish,
        detected_as: Lang::Swe,
        letters: "åäö",
        letters_in_endings: "",
        own_words: "och att det som inte jag har ett fran ska eller tack hej ocksa finns detta denna alla vill nar \
            mycket kommer vara dig sig hur",
        shared_words: "ar en pa av med den till om vi du de kan for men ni var sa",
    },
    Language {
        code: "da",
        stemmer: Algorithm::Danish,
        detected_as: Lang::Dan,
        letters: "æøå",
        letters_in_endings: "",
        own_words: "og det som ikke jeg har til fra skal eller tak hej ogsa denne dette vil hvis meget vaere dig \
            mig hvad nar venlig hilsen blev efter vores nogle",
        shared_words: "er en et at pa af med den om vi du de kan for men der var sa alle",
    },
    Language {
        code: "no",
        stemmer: Algorithm::Norwegian,
        detected_as: Lang::Nob,
        letters: "æøå",
        letters_in_endings: "",
        own_words: "og det som ikke jeg har til fra skal eller takk hei ogsa denne dette vil hvis mye vaere deg \
            hva nar vennlig hilsen ble etter noen dere vedlagt",
        shared_words: "er en et at pa av med den om vi du de kan for men var sa alle meg",
    },
    Language {
        code: "fi",
        stemmer: Algorithm::Finnish,
        detected_as: Lang::Fin,
        letters: "äö",
        letters_in_endings: "",
        own_words: "ja etta ovat oli mutta kuin myos jos tama kiitos hei olen ole niin kun voi kanssa vain sita \
            olla onko viela mita joka jotka kaikki sinun terveisin nyt olemme ennen jalkeen",
        shared_words: "on ei se tai ne me",
    },
    Language {
        code: "hu",
        stemmer: Algorithm::Hungarian,
        detected_as: Lang::Hun,
        letters: "áéíóöőúüű",
        letters_in_endings: "áéíóöőúüű",
        own_words: "hogy nem egy vagy csak nincs lehet kell ezt azt minden koszonom kerem szia majd mert igen \
            nagyon vannak lesz amely kerjuk tisztelt utan ez",
        shared_words: "az es is meg van de ha el mar mint volt",
    },
    Language {
        code: "ro",
        stemmer: Algorithm::Romanian,
        detected_as: Lang::Ron,
        letters: "ăâîșțşţ",
        letters_in_endings: "ăâşţ",
        own_words: "este pentru sunt acest aceasta fost poate daca multumesc buna ziua toate sau prin acum foarte \
            avem aveti rog rugam catre fara dupa unui unei lui",
        shared_words: "si de la in cu nu pe un sa se din care mai ca va am au fi le",
    },
    Language {
        code: "tr",
        stemmer: Algorithm::Turkish,
        detected_as: Lang::Tur,
        letters: "çğıöşü",
        letters_in_endings: "",
        own_words: "bir icin ile bu olarak cok daha ama gibi veya degil merhaba lutfen yok sonra kadar olan ekte \
            iyi tum ederim sayin ancak bize",
        shared_words: "ve de da mi ne var her en ben size",
    },
];
