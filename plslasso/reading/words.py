"""What vendors call their columns, in the languages that they commonly use."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import lru_cache


def tidy(text: str) -> str:
    """Return a name as typed, less stray spaces and control characters."""
    if text.isalnum() and text.isascii():
        return text
    visible = re.sub(r"[\x00-\x1f\x7f-\x9f\u200b\ufeff]", " ", text)
    return " ".join(unicodedata.normalize("NFC", visible).split())


@lru_cache(maxsize=16_384)
def fold(text: str) -> str:
    """Reduce text to lower-case letters and digits, without accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def _words(text: str) -> list[str]:
    return [fold(word) for word in text.split()]


DATE = _words(
    """date dates datetime timestamp time day week month period tradedate tradingday
    pricedate datadate caldt dlycaldt mthcaldt observationdate asofdate weekending
    datum fecha data dato tarih päivä päivämäärä dátum tanggal дата 日付 日期 交易日期
    날짜 일자"""
)
# In order of preference, where a table has several.
SYMBOL = _words(
    """ticker tickers symbol tic ric code tscode symbols tickersymbol symbole símbolo
    kürzel тикер 代码 股票代码 コード 銘柄コード 종목코드 permno gvkey isin sedol cusip
    wkn secid id identifier security instrument stock stocks asset name aktie wertpapier
    titre valeur titolo acción ativo nom nombre nome naam company holding holdings
    constituent constituents member members variable series"""
)
_CLOSE = """close closelast closeprice closingprice closing priceclose tradeclose nav
    schluss schlusskurs clôture coursdeclôture fermer cierre cerrar chiusura fechamento
    fechar slot slotkoers stängning stängningskurs slutkurs lukkekurs sluttkurs
    zamknięcie kapanış закрытие 終値 收盘 收盘价 收盤價 收市 종가"""
_LAST = """last lastprice pxlast trdprc1 price prices zuletzt letzter kurs kurse preis
    dernier cours prix último precio prezzo preço koers laatste senaste ostatnio şimdi
    цена"""
_ADJUSTED = """adjclose adjustedclose adjusted closeadj adjprice adjustedprice
    adjustedclosingprice adjcloseprice totalreturnindex totreturnindexgrossdvds
    totreturnindexnetdvds adjschluss adjschlusskurs bereinigterschlusskurs
    clôtureajustée coursdeclôtureajusté cierreajustado chiusuraaggiustata
    fechamentoajustado splitadjustedclose splitadjustedprice 調整後終値 수정종가"""
_RETURN = """ret return returns totalreturn dailyreturn weeklyreturn monthlyreturn
    simplereturn dlyret mthret rendite renditen rendement rendimiento rentabilidad
    rendimento retorno доходность 收益率"""
_PREVIOUS = "prevclose preclose previousclose prvsclsgpric vortag 前收盘 昨收"
_CHANGE = """change chg pctchange pctchg changepct changepercent percentchange netchange
    variation var veränderung 涨跌幅"""
_OTHER = """open high low volume vol openint bid ask vwap turnover trades dividend
    dividends dividendamount divcash
    capitalgains marketcap shares shrout currency per openprice highprice lowprice
    pxopen pxhigh pxlow pxvolume pxbid pxask adjopen adjhigh adjlow adjvolume eröffnung
    eröffn erster hoch tief volumen umsatz stücke ouverture ouv haut bas plushaut
    plusbas apertura abrir máximo mínimo máx mín massimo minimo volumi abertura máxima
    mínima opening hoog laag otwarcie najwyższy najniższy wolumen açılış yüksek düşük
    откр макс мин объём 始値 高値 安値 出来高 开盘 最高 最低 成交量 시가 고가 저가
    거래량"""
# The kinds of field, best first. A "value" may be a price or a return.
_FIELDS = {
    "adjusted": _ADJUSTED,
    "close": _CLOSE,
    "last": _LAST,
    "return": _RETURN,
    "log": "logreturn logreturns logret",
    "price return": "retx dlyretx mthretx pricereturn",
    # CRSP and Compustat leave splits in these.
    "raw": "prc prccd prccm dlyprc dlyclose mthprc",
    "value": "value values level wert valor valore",
    "other": _OTHER,
    "previous": _PREVIOUS,
    "change": _CHANGE,
    "split": """split splits stocksplit stocksplits splitfactor splitcoefficient
    splitratio adjfactor adjustmentfactor cfacpr dlycumfacpr ajexdi ajexm""",
}
QUOTE_KINDS = {"close", "last", "raw"}
PRICE_KINDS = {"adjusted", *QUOTE_KINDS}
RETURN_KINDS = {"return", "log", "price return"}
STATED_KINDS = {*RETURN_KINDS, "previous", "change"}  # what a price is checked by
RANK = {kind: rank for rank, kind in enumerate(["chosen", *_FIELDS])}
RANK["previous"] = RANK["change"] = RANK["split"] = RANK["other"]
FIELD = {word: kind for kind, text in _FIELDS.items() for word in _words(text)}
PERCENT = re.compile(r"%|per ?cent|pct|prozent|pour ?cent|por ?ciento", re.IGNORECASE)
# The columns of a fund's files. Words after a bar serve only if none before it does.
_ROLES = {
    "shares": """shares quantity qty sharesheld numberofshares noofshares sharecount
    quantityheld sharespar sharesparvalue stück stückzahl anzahl quantité cantidad
    quantità aantal | units position pos nominal bestand holding""",
    "weight": """weight weights indexweight weighting weightpct weightpercent
    portfolioweight offund offunds ofnetassets percentoffund percentoffunds percentof
    holdingpercent percentage gewicht gewichtung poids peso | ofportfolio ofaccount
    percentofaccount ofassets ofindex ofnav allocation""",
    "cap": "cap caps maxweight maximumweight weightcap | max maximum limit",
    "sector": """sector sectors sectorname gicssector gicssectorname sektor secteur
    settore | industry industryname icbindustry branche""",
    "low": "low min lower minimum minweight lowerbound floor",
    "high": "high max upper maximum maxweight upperbound cap",
    "price": """price lastprice currentprice marketprice shareprice kurs preis cours
    prix precio prezzo | close closeprice closingprice | last""",
    "return": "delistingreturn dlret | return ret",
    "value": """marketvalue mktval currentvalue totalvalue positionvalue marktwert |
    value wert amount balance""",
    "class": "assetclass assettype assetcategory securitytype anlageklasse",
    "account": "accountnumber accountid | account accountname",
    "date": "date datum fecha asof asofdate effectivedate",
    "start": """start startdate starting begin begindate from fromdate datefrom since
    added dateadded entry entrydate joined mbrstartdt von""",
    "end": """end enddate ending to todate dateto until thru through mbrenddt bis |
    removed dateremoved exit exitdate left""",
}
ROLES = {
    "stock": [SYMBOL],
    **{role: [*map(_words, text.split("|"))] for role, text in _ROLES.items()},
}
TOTAL = re.compile(
    r"((grand|sub|account|portfolio|positions?|fund) ?)?"
    r"(totals?|totale|sum|summe|gesamt\w*|average|avg|mean|median|mittelwert|moyenne"
    r"|min|max|count|st.?dev)"
    r"( (of |market |net )?(value|account|portfolio|positions|holdings|assets|stocks"
    r"|equit\w+|securities|investments))*( for .*| ?\(.*\))?:?",
    re.IGNORECASE,
)
ADJUSTED = re.compile(r"(?<![a-z])(?<!not )(?<!non-)(?<!un-)(adj|bereinigt)", re.I)
# Columns that people add beside the stocks. In capitals, many are tickers too.
_EXTRAS = _words(
    """year month week weekday day quarter no nr row obs total grandtotal sum average
    mean median volume jahr monat woche summe mittelwert année mois moyenne"""
)
# A unit after a heading, Alpha Vantage's "4. " before one, and Yahoo's explanations.
_TRIMMING = re.compile(
    r"^\d\. |\s*[(\[][^()\[\]]{1,20}[)\]]$| (in )?[A-Z]{3}$"
    r"|(?<=Close) +(Adjusted c|C)lose price adjusted .*"
)


def is_extra(heading: str) -> bool:
    """Say whether a heading such as "Week" or "Total" is no stock's name."""
    return not heading.isupper() and fold(heading) in _EXTRAS


def bare(heading: str) -> str:
    """Fold a heading, less a unit or an explanation after it."""
    return fold(_TRIMMING.sub("", heading))


def could_be_ticker(heading: str) -> bool:
    """Say whether a heading is written as tickers such as LOW and NAV are."""
    return heading.isascii() and heading.isupper() and len(heading) < 5


def field_kind(heading: str, chosen: Collection[str] = ()) -> str | None:
    """Return the kind of field that a heading names, or None if it names none."""
    if heading.casefold() in chosen:
        return "chosen"
    return FIELD.get(fold(heading)) or FIELD.get(bare(heading))


def split_heading(heading: str, chosen: Collection[str] = ()) -> tuple[str, str] | None:
    """Split "ALFA.Close", "Adj Close_ALFA" and the like into a name and a field."""
    if heading.isalnum():
        return None
    heading = re.sub(r"^\('(.*)', '(.*)'\)$", r"\1 \2", heading)
    heading = re.sub(r"^(.*) ?\((.{3,})\)$", r"\1 \2", heading)
    cuts = re.finditer(r"[ ._:|-]+", heading[:200])
    halves = [(heading[: cut.start()], heading[cut.end() :]) for cut in cuts]
    pairs = [
        (name, field)
        for left, right in halves
        for name, field in ((left, right), (right, left))
        if name and (fold(field) in FIELD or field_kind(field, chosen) == "chosen")
    ]
    return max(pairs, key=lambda pair: len(pair[1]), default=None)


def _letters(name: str) -> str:
    return fold(name).lstrip("0")  # a spreadsheet drops the zeros of 0005


def spellings(names: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """Map names to known ones, forgiving case and punctuation in a unique match."""
    known, left, found = list(known), set(names), dict[str, str]()
    for key in (str, str.casefold, fold, _letters):
        alike = defaultdict(list)
        for name in known if left else ():
            alike[key(name)].append(name)
        for name in left:
            if key(name) and len(alike[key(name)]) == 1:
                found[name] = alike[key(name)][0]
        left -= found.keys()
    return found
