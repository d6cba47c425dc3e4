//! The character sets that Java reads, and their names.

use encoding_rs as web;
use oem_cp::code_table as dos;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Charset {
    Utf8,
    Ascii,
    /// The real ISO-8859-1, which the web's tables replace by Windows-1252.
    Latin1,
    Utf16 {
        big_endian: bool,
    },
    Legacy(&'static web::Encoding),
    /// The characters of the bytes from 0x80.
    Dos(&'static [char; 128]),
    /// Java has a table and emfix has none, so only ASCII is read and written.
    Rare,
}
use Charset::{Ascii, Dos, Latin1, Legacy, Rare, Utf8, Utf16};

/// The names that EMF's parser takes, in any case. The first of each is the usual one.
static NAMES: &[(Charset, &str)] = &[
    (Utf8, "UTF-8 unicode-1-1-utf-8 UTF8"),
    (
        Ascii,
        "US-ASCII ANSI_X3.4-1968 ANSI_X3.4-1986 ASCII ascii7 cp367 csASCII default IBM367 iso-ir-6 ISO646-US us \
         IBM-367",
    ),
    (
        Latin1,
        "ISO-8859-1 cp819 csISOLatin1 IBM-819 IBM819 iso-ir-100 ISO8859-1 ISO8859_1 ISO_8859-1 ISO_8859_1 l1 latin1",
    ),
    (
        Utf16 { big_endian: true },
        "UTF-16 unicode UnicodeBig utf16 UTF_16 UTF-16BE ISO-10646-UCS-2 UnicodeBigUnmarked UTF_16BE X-UTF-16BE",
    ),
    (Utf16 { big_endian: false }, "UTF-16LE UnicodeLittleUnmarked UTF_16LE X-UTF-16LE x-UTF-16LE-BOM UnicodeLittle"),
    (
        Legacy(web::ISO_8859_2),
        "ISO-8859-2 cp912 csISOLatin2 ibm-912 ibm912 iso-ir-101 ISO8859-2 iso8859_2 ISO_8859-2 l2 latin2",
    ),
    (
        Legacy(web::ISO_8859_3),
        "ISO-8859-3 cp913 csISOLatin3 ibm-913 ibm913 iso-ir-109 ISO8859-3 iso8859_3 ISO_8859-3 l3 latin3",
    ),
    (
        Legacy(web::ISO_8859_4),
        "ISO-8859-4 cp914 csISOLatin4 ibm-914 ibm914 iso-ir-110 iso8859-4 iso8859_4 ISO_8859-4 l4 latin4",
    ),
    (
        Legacy(web::ISO_8859_5),
        "ISO-8859-5 cp915 csISOLatinCyrillic cyrillic ibm-915 ibm915 iso-ir-144 ISO8859-5 iso8859_5 ISO_8859-5",
    ),
    (
        Legacy(web::ISO_8859_6),
        "ISO-8859-6 arabic ASMO-708 cp1089 csISOLatinArabic ECMA-114 ibm-1089 ibm1089 iso-ir-127 ISO8859-6 \
         iso8859_6 ISO_8859-6",
    ),
    (
        Legacy(web::ISO_8859_7),
        "ISO-8859-7 cp813 csISOLatinGreek ECMA-118 ELOT_928 greek greek8 ibm-813 ibm813 iso-ir-126 iso8859-7 \
         iso8859_7 ISO_8859-7 sun_eu_greek",
    ),
    (
        Legacy(web::ISO_8859_8),
        "ISO-8859-8 cp916 csISOLatinHebrew hebrew ibm-916 ibm916 iso-ir-138 ISO8859-8 iso8859_8 ISO_8859-8 \
         ISO-8859-8-I",
    ),
    (Legacy(web::ISO_8859_13), "ISO-8859-13 ISO8859-13 iso8859_13 iso_8859-13"),
    (
        Legacy(web::ISO_8859_15),
        "ISO-8859-15 cp923 csISO885915 csISOlatin0 csISOlatin9 IBM-923 IBM923 ISO8859-15 ISO8859_15 ISO8859_15_FDIS \
         ISO_8859-15 L9 Latin-9 LATIN0 LATIN9",
    ),
    (Legacy(web::ISO_8859_16), "ISO-8859-16 csISO885916 iso-ir-226 ISO8859_16 ISO_8859-16 l10 latin10"),
    (Legacy(web::WINDOWS_1250), "windows-1250 cp1250 cp5346"),
    (Legacy(web::WINDOWS_1251), "windows-1251 ansi-1251 cp1251 cp5347"),
    (Legacy(web::WINDOWS_1252), "windows-1252 cp1252 cp5348 ibm-1252 ibm1252"),
    (Legacy(web::WINDOWS_1253), "windows-1253 cp1253 cp5349"),
    (
        Legacy(web::WINDOWS_1254),
        "windows-1254 cp1254 cp5350 ISO-8859-9 cp920 csISOLatin5 ibm-920 ibm920 iso-ir-148 ISO8859-9 iso8859_9 \
         ISO_8859-9 l5 latin5",
    ),
    (Legacy(web::WINDOWS_1255), "windows-1255 cp1255"),
    (Legacy(web::WINDOWS_1256), "windows-1256 cp1256"),
    (Legacy(web::WINDOWS_1257), "windows-1257 cp1257 cp5353"),
    (Legacy(web::WINDOWS_1258), "windows-1258 cp1258"),
    (
        Legacy(web::WINDOWS_874),
        "x-windows-874 ms-874 ms874 windows-874 TIS-620 tis620 tis620.2533 x-iso-8859-11 iso-8859-11 iso8859_11 \
         x-IBM874 cp874 ibm-874 ibm874",
    ),
    (Legacy(web::KOI8_R), "KOI8-R cskoi8r koi8 koi8_r"),
    (Legacy(web::KOI8_U), "KOI8-U koi8_u"),
    (Legacy(web::IBM866), "IBM866 cp866 csIBM866 ibm-866"),
    (Legacy(web::MACINTOSH), "x-MacRoman MacRoman"),
    (Legacy(web::X_MAC_CYRILLIC), "x-MacCyrillic MacCyrillic x-MacUkraine MacUkraine"),
    (
        Legacy(web::SHIFT_JIS),
        "windows-31j csWindows31J MS932 windows-932 Shift_JIS csShiftJIS ms_kanji shift-jis sjis x-sjis x-PCK pck \
         x-IBM942C cp932 cp942C ibm-932 ibm-942C ibm932 ibm942C x-ibm932 x-IBM943C cp943C ibm-943C ibm943C",
    ),
    (
        Legacy(web::EUC_JP),
        "EUC-JP csEUCPkdFmtjapanese euc_jp eucjis eucjp Extended_UNIX_Code_Packed_Format_for_Japanese x-euc-jp \
         x-eucjp x-euc-jp-linux euc-jp-linux euc_jp_linux x-eucJP-Open EUC_JP_Solaris eucJP-open",
    ),
    (
        Legacy(web::ISO_2022_JP),
        "ISO-2022-JP csISO2022JP csjisencoding iso2022jp jis jis_encoding x-windows-50220 cp50220 ms50220 \
         x-windows-50221 cp50221 ms50221 x-windows-iso2022jp windows-iso2022jp",
    ),
    (
        Legacy(web::GBK),
        "GBK CP936 windows-936 GB2312 euc-cn EUC_CN euccn gb2312-1980 gb2312-80 x-EUC-CN x-mswin-936 ms936 ms_936 \
         csGB2312",
    ),
    (Legacy(web::GB18030), "GB18030 gb18030-2022"),
    (
        Legacy(web::EUC_KR),
        "x-windows-949 ms949 ms_949 windows-949 windows949 EUC-KR csEUCKR euc_kr euckr ks_c_5601-1987 ksc5601 \
         ksc5601-1987 ksc5601_1987 ksc_5601 x-IBM949 cp949 ibm-949 ibm949 x-IBM949C cp949C ibm-949C ibm949C \
         x-IBM970 cp970 ibm-970 ibm-eucKR ibm970 korean iso-ir-149 csKSC56011987 ks_c_5601-1989",
    ),
    (
        Legacy(web::BIG5),
        "Big5 csBig5 Big5-HKSCS Big5_HKSCS big5hk big5hkscs x-windows-950 ms950 windows-950 x-IBM950 cp950 ibm-950 \
         ibm950 x-Big5-HKSCS-2001 big5-hkscs-2001 Big5_HKSCS_2001 big5hk-2001 big5hkscs-2001 x-Big5-Solaris \
         Big5_Solaris x-MS950-HKSCS MS950_HKSCS x-MS950-HKSCS-XP MS950_HKSCS_XP",
    ),
    (Dos(&dos::DECODING_TABLE_CP437), "IBM437 cp437 cspc8codepage437 ibm-437 windows-437"),
    (Dos(&dos::DECODING_TABLE_CP737), "x-IBM737 cp737 ibm-737 ibm737"),
    (Dos(&dos::DECODING_TABLE_CP775), "IBM775 cp775 ibm-775 csPC775Baltic"),
    (Dos(&dos::DECODING_TABLE_CP850), "IBM850 cp850 cspc850multilingual ibm-850"),
    (Dos(&dos::DECODING_TABLE_CP852), "IBM852 cp852 csPCp852 ibm-852"),
    (Dos(&dos::DECODING_TABLE_CP855), "IBM855 cp855 cspcp855 ibm-855 csIBM855"),
    (Dos(&dos::DECODING_TABLE_CP858), "IBM00858 ccsid00858 cp00858 cp858 ibm-858 ibm858"),
    (Dos(&dos::DECODING_TABLE_CP860), "IBM860 cp860 csIBM860 ibm-860"),
    (Dos(&dos::DECODING_TABLE_CP861), "IBM861 cp-is cp861 csIBM861 ibm-861"),
    (Dos(&dos::DECODING_TABLE_CP862), "IBM862 cp862 csIBM862 cspc862latinhebrew ibm-862"),
    (Dos(&dos::DECODING_TABLE_CP863), "IBM863 cp863 csIBM863 ibm-863"),
    (Dos(&dos::DECODING_TABLE_CP865), "IBM865 cp865 csIBM865 ibm-865"),
    (
        Rare,
        "CESU-8 CESU8 csCESU-8 IBM857 cp857 csIBM857 ibm-857 IBM864 cp864 csIBM864 ibm-864 IBM868 cp-ar cp868 \
         csIBM868 ibm-868 IBM869 cp-gr cp869 csIBM869 ibm-869 ISO-2022-JP-2 csISO2022JP2 iso2022jp2 ISO-2022-KR \
         csISO2022KR ISO2022KR JIS_X0201 csHalfWidthKatakana JIS0201 X0201 x-EUC-TW cns11643 EUC-TW euc_tw euctw \
         x-IBM1006 cp1006 ibm-1006 ibm1006 x-IBM1046 cp1046 ibm-1046 ibm1046 x-IBM1098 cp1098 ibm-1098 ibm1098 \
         x-IBM1124 cp1124 ibm-1124 ibm1124 x-IBM1129 cp1129 ibm-1129 ibm1129 x-IBM1381 cp1381 ibm-1381 ibm1381 \
         x-IBM1383 cp1383 cpeuccn ibm-1383 ibm-euccn ibm1383 ibmeuccn x-IBM29626C cp29626c ibm-29626c ibm-eucjp \
         ibm29626c x-IBM33722 cp33722 ibm-33722 ibm-33722_vascii_vpua ibm-5050 ibm33722 x-IBM856 cp856 ibm-856 \
         ibm856 x-IBM921 cp921 ibm-921 ibm921 x-IBM922 cp922 ibm-922 ibm922 x-IBM942 cp942 ibm-942 ibm942 x-IBM943 \
         cp943 ibm-943 ibm943 x-IBM948 cp948 ibm-948 ibm948 x-IBM964 cp964 ibm-964 ibm-euctw ibm964 x-ISCII91 \
         csISO153GOST1976874 iscii ISCII91 iso-ir-153 ST_SEV_358-88 x-ISO-2022-CN-CNS ISO-2022-CN-CNS ISO2022CN_CNS \
         x-ISO-2022-CN-GB ISO-2022-CN-GB ISO2022CN_GB x-Johab johab ksc5601-1992 ksc5601_1992 ms1361 x-MacArabic \
         MacArabic x-MacCentralEurope MacCentralEurope x-MacCroatian MacCroatian x-MacGreek MacGreek x-MacHebrew \
         MacHebrew x-MacIceland MacIceland x-MacRomania MacRomania x-MacThai MacThai x-MacTurkish MacTurkish \
         x-MS932_0213 MS932-0213 MS932_0213 windows-932-0213 x-SJIS_0213 sjis-0213 sjis_0213 csISO13JISC6220JP ISO-2022-CN",
    ),
];

impl Charset {
    /// What EMF's parser takes a name for, if it knows the name.
    pub fn in_java(label: &str) -> Option<Self> {
        Self::find(|name| name.eq_ignore_ascii_case(label))
    }

    /// What a name stands for, even if it is spelled in a way that Java does not know.
    pub fn meant_by(label: &str) -> Option<Self> {
        let plain = |name: &str| name.to_ascii_lowercase().replace(['-', '_'], "");
        let respelled = || {
            let label = plain(label);
            Self::find(|name| plain(name) == label || plain(name).strip_prefix("iso") == Some(&label))
        };
        let on_the_web = || {
            let table = |label: &str| web::Encoding::for_label_no_replacement(label.as_bytes());
            match table(label).or_else(|| table(&plain(label)))? {
                table if table == web::UTF_8 => Some(Utf8),
                table if table == web::ISO_8859_8_I => Some(Legacy(web::ISO_8859_8)),
                table => Some(Legacy(table)),
            }
        };
        Self::in_java(label).or_else(respelled).or_else(on_the_web)
    }

    fn find(is_wanted: impl Fn(&str) -> bool) -> Option<Self> {
        NAMES.iter().find(|(_, names)| names.split(' ').any(&is_wanted)).map(|(charset, _)| *charset)
    }

    /// A name under which Java reads it, if it reads it at all.
    pub fn name(self) -> Option<&'static str> {
        let charset = if self == Rare { Ascii } else { self };
        NAMES.iter().find(|(known, _)| *known == charset)?.1.split(' ').next()
    }
}
