package locale

// Words are those on a page that do not come from the document.
type Words struct{ Page, To, Yes, No, Invoice, Document string }

// English is for languages that are not listed.
var English = Words{"Page", "To", "Yes", "No", "Invoice", "Document"}

// Dates are in digits, with the year in full.
const (
	dots    = "02.01.2006"
	slashes = "02/01/2006"
	dashes  = "02-01-2006"
	iso     = "2006-01-02"
	eastern = "2006/01/02"
)

// languages holds what x/text does not: it has no words, and no API for dates.
// The translations are model-written.
var languages = map[string]struct {
	date  string
	words Words
}{
	"ar":      {slashes, Words{"صفحة", "إلى", "نعم", "لا", "فاتورة", "مستند"}},
	"bg":      {dots, Words{"Страница", "До", "Да", "Не", "Фактура", "Документ"}},
	"cs":      {dots, Words{"Strana", "Příjemce", "Ano", "Ne", "Faktura", "Dokument"}},
	"da":      {dots, Words{"Side", "Til", "Ja", "Nej", "Faktura", "Dokument"}},
	"de":      {dots, Words{"Seite", "An", "Ja", "Nein", "Rechnung", "Dokument"}},
	"el":      {slashes, Words{"Σελίδα", "Προς", "Ναι", "Όχι", "Τιμολόγιο", "Έγγραφο"}},
	"en":      {slashes, English},
	"es":      {slashes, Words{"Página", "Para", "Sí", "No", "Factura", "Documento"}},
	"fa":      {eastern, Words{"صفحه", "به", "بله", "خیر", "فاکتور", "سند"}},
	"fi":      {"2.1.2006", Words{"Sivu", "Vastaanottaja", "Kyllä", "Ei", "Lasku", "Asiakirja"}},
	"fr":      {slashes, Words{"Page", "À", "Oui", "Non", "Facture", "Document"}},
	"he":      {dots, Words{"עמוד", "לכבוד", "כן", "לא", "חשבונית", "מסמך"}},
	"hi":      {slashes, Words{"पृष्ठ", "प्रति", "हाँ", "नहीं", "बीजक", "दस्तावेज़"}},
	"hu":      {"2006. 01. 02.", Words{"Oldal", "Címzett", "Igen", "Nem", "Számla", "Dokumentum"}},
	"id":      {slashes, Words{"Halaman", "Kepada", "Ya", "Tidak", "Faktur", "Dokumen"}},
	"it":      {slashes, Words{"Pagina", "A", "Sì", "No", "Fattura", "Documento"}},
	"ja":      {eastern, Words{"ページ", "宛先", "はい", "いいえ", "請求書", "文書"}},
	"ko":      {"2006. 01. 02.", Words{"페이지", "수신", "예", "아니요", "청구서", "문서"}},
	"nb":      {dots, Words{"Side", "Til", "Ja", "Nei", "Faktura", "Dokument"}},
	"nl":      {dashes, Words{"Pagina", "Aan", "Ja", "Nee", "Factuur", "Document"}},
	"no":      {dots, Words{"Side", "Til", "Ja", "Nei", "Faktura", "Dokument"}},
	"pl":      {dots, Words{"Strona", "Do", "Tak", "Nie", "Faktura", "Dokument"}},
	"pt":      {slashes, Words{"Página", "Para", "Sim", "Não", "Fatura", "Documento"}},
	"ro":      {dots, Words{"Pagina", "Către", "Da", "Nu", "Factură", "Document"}},
	"ru":      {dots, Words{"Страница", "Кому", "Да", "Нет", "Счёт", "Документ"}},
	"sk":      {dots, Words{"Strana", "Príjemca", "Áno", "Nie", "Faktúra", "Dokument"}},
	"sv":      {iso, Words{"Sida", "Till", "Ja", "Nej", "Faktura", "Dokument"}},
	"th":      {slashes, Words{"หน้า", "ถึง", "ใช่", "ไม่ใช่", "ใบแจ้งหนี้", "เอกสาร"}},
	"tr":      {dots, Words{"Sayfa", "Alıcı", "Evet", "Hayır", "Fatura", "Belge"}},
	"uk":      {dots, Words{"Сторінка", "Кому", "Так", "Ні", "Рахунок", "Документ"}},
	"ur":      {slashes, Words{"صفحہ", "بنام", "ہاں", "نہیں", "انوائس", "دستاویز"}},
	"vi":      {slashes, Words{"Trang", "Kính gửi", "Có", "Không", "Hóa đơn", "Tài liệu"}},
	"zh":      {eastern, Words{"页码", "致", "是", "否", "发票", "文件"}},
	"zh-Hant": {eastern, Words{"頁碼", "致", "是", "否", "發票", "文件"}},
}

// regionalDates are where a region departs from its language.
var regionalDates = map[string]string{
	"en-US": "01/02/2006", "en-PH": "01/02/2006", "en-CA": iso, "en-ZA": eastern,
	"es-CL": dashes, "fr-CA": iso, "fr-CH": dots, "it-CH": dots, "nl-BE": slashes, "sv-FI": dots,
}
