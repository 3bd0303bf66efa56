import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dueline.db.files.reading.headers import is_unit, read_header

SECOND = 1 / 60
DAY = 1440

FIELDS = {
    "id": "Job No.; WO #; JobHead_JobNum; İŞ EMRİ NO; 工单号",
    "order": "Prod. Order No.; N° OF; Ordem; Nr zlecenia; Ordine di produzione; AUFNR; Üretim Emri; Uretim emri",
    "step": "JobOper.OprSeq; operation_no; Nº operación; Numer operacji; AFVC-VORNR; Sequence Id; 工序号",
    "machine": "Código de máquina; Posto; Zasób; Tezgâh; Machine / Maschine; Workstation (Operations); 设备",
    "due": "Date d'échéance; Fecha de entrega; Teslim Tarihi; 交货日期; Manufacturing Order/Deadline; Faellig; Fallig",
    "quantity": "Qtd; Ilość; ILOSC; Quantity (pcs); Quantity (m); Qty To Manufacture; 数量",
    "part": "Part No.; Cod. articolo; Część; Item Code; MATNR",
    "description": "Part Name; Désignation; AÇIKLAMA; JobOper_OpDesc",
    "percent_done": "Progress (%); % Complete; % Done; Progress Done (%)",
    "pieces_per_cycle": "Parts/Cycle; Pieces per cycle; Cavities",
    "run_unit": "Run Time Unit of Meas. Code; VGE02",
    None: "Order Date; Min Qty; Hour Rate; Second Operation; Hora; Customer PO; Price per piece; Machine Shift",
}


@pytest.mark.parametrize("field", FIELDS)
def test_headers_name_their_field(field):
    titles = FIELDS[field].split("; ")
    assert {title: read_header(title).field for title in titles} == dict.fromkeys(titles, field)


@pytest.mark.parametrize(
    ("field", "unit", "pieces", "titles"),
    [
        (
            "duration",
            60,
            1,
            "Duração (horas); Süre (saat); 工时\uff08小时\uff09; Czas w godzinach; Temps d'usinage (h)",
        ),
        ("duration", 60, 1, "Horas de máquina; Hs. máquina; Sollstunden; JobOper_EstProdHours; Dauer / h; Ore"),
        ("duration", 60, 1, "Duration (hh:mm); Duration (h, planned); Est_Run_Hrs; Std Hours; Durata in ore"),
        ("duration", 1, 1, "Expected Time Required (In Mins); duration_expected; Süre (dk); Durée en minutes"),
        ("duration", DAY, 1, "Duración (días); 时长(天); Czas trwania [dni]"),
        ("duration", None, 1, "Duration; Duration (planned); Std. Time; 工时"),
        ("setup", 1, 1, "Setup minutes; Rüstzeit [Min.]; Setup (min/lot); 准备时间(分)"),
        ("time_per_piece", 1, 1, "Minutes a piece; Run (min/pc); Min/Stk; Tiempo (min/pza); 标准工时(分/件)"),
        ("time_per_piece", SECOND, 1, "Sec/Part; Cycle Time (sec/pc); 单件工时(秒); Time each (s)"),
        ("time_per_piece", 60, 100, "Run (h/100); Stückzeit (Std/100 Stk); run_hours_per_100"),
        ("time_per_piece", 60, 1000, "Hours per 1000 pcs; Run time (h per 1,000); Hrs/1000"),
        ("rate", 60, 1, "Pieces per hour; Stk/h; Peças por hora; Pezzi all'ora; szt./godz.; 件/小时; 每小时产量; UPH"),
        ("lead_time", DAY, 1, "Lead Days; DaysOut; PLIFZ"),
        ("logged_time", 60, 1, "Actual Hours; Time (actual, h); ActProdHours; Horas reales"),
        ("late_cost", DAY, 1, "late cost (EUR/day); Late cost per day"),
        (None, 60, 1, "Fräsen (Std); Hora; Spindelstunden"),
        (None, None, 1, "Montage"),
    ],
)
def test_headers_give_their_unit(field, unit, pieces, titles):
    for title in titles.split("; "):
        header = read_header(title)
        assert (header.field, header.unit, header.pieces, header.unread_unit) == (field, unit, pieces, ""), title


@pytest.mark.parametrize(
    "title",
    [
        *("Duration (fortnights)", "Duration (1/100 h)", "Duration [100/HOUR]", "Duration_ms", "Duration (min/m)"),
        *("Dauer in Industrieminuten", "Duration (industrial minutes)", "Duration (working days)", "Hrs per M"),
        *("Duration hours (min)", "Setup Hours per 100", "Run (per hour)", "Std. Fräsen", "Quantity (1000)"),
    ],
)
def test_a_unit_that_cannot_be_read_is_marked_and_ranks_last(title):
    header = read_header(title)
    assert header.unread_unit
    assert header.unit is None
    assert header.rank > read_header("Hours").rank


@pytest.mark.parametrize(
    ("surer", "other"),
    [
        ("Expected Time Required (In Mins)", "Total Time in Mins"),
        ("duration_expected", "duration"),
        ("Total Time", "Run Time"),
        ("Sequence", "Job_Operation"),
        ("Machine No.", "Machine Name"),
        ("ReqDueDate", "JobOper_DueDate"),
    ],
)
def test_of_two_headers_for_one_field_the_surer_ranks_first(surer, other):
    assert read_header(surer).field == read_header(other).field
    assert read_header(surer).rank < read_header(other).rank


def test_a_word_with_several_meanings_names_the_others_unless_its_unit_settles_it():
    assert "time_per_piece" in read_header("Run Time (min)").also
    assert "order" in read_header("OP").also
    assert "percent_done" in read_header("Progress").also
    assert read_header("Progress (h)").also == read_header("Run (min/pc)").also == ()


@pytest.mark.parametrize("title", ["Due (dd/mm/yyyy)", "Échéance (jj/mm/aaaa)", "Scadenza (gg/mm/aaaa)"])
def test_a_dates_pattern_gives_its_order_and_no_unit(title):
    header = read_header(title)
    assert (header.field, header.date_order, header.unit) == ("due", "day-first", None)


def test_the_plants_tables_have_their_own_words():
    machines = ["Maschine", "Work Center", "Nombre", "台数", "Takvim", "Efficiency (%)"]
    fields = ["machine", "group", "name", "count", "calendar", "efficiency"]
    assert [read_header(title, "machines").field for title in machines] == fields
    code, line, press, efficiency = (
        read_header(title, "machines") for title in ("Code", "Line", "Press", "Wirkungsgrad")
    )
    assert [code.field, line.field, press.field, efficiency.field] == ["machine", "machine", "machine", "efficiency"]
    assert code.rank < line.rank
    changeovers = [read_header(title, "changeovers") for title in ("Von", "To", "Minutes", "Czas [h]")]
    expected = [("from", None), ("to", None), ("time", 1), ("time", 60)]
    assert [(header.field, header.unit) for header in changeovers] == expected


def test_a_row_of_units_is_told_from_values():
    assert all(map(is_unit, ["min", "(h)", "EUR/h", "pcs", "-", "小时", "hh:mm"]))
    assert not any(map(is_unit, ["A", "A1", "90", "Saw"]))


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([*"/()%_. 0²٣hw每时", "per", "100", "Run", "pcs", "hh:mm", "UTC", "min"])).map("".join))
def test_any_header_is_read_and_never_has_both_a_unit_and_an_unread_one(title):
    header = read_header(title)
    assert not (header.unit and header.unread_unit)
    assert header.pieces > 0
