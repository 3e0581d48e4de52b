"""Russian, Japanese and Korean code pages. Their bytes are mostly valid GBK too, so only the words tell them apart."""

import re
from collections.abc import Callable
from typing import NamedTuple

_RUSSIAN_BY_FREQUENCY = "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфъё"
_COMMON_HANGUL = set(
    "가각간감갑강개거건검게격결경계고곡골공과관광교구국굽그극금급기나날납내냉너널넛노농누니다단달담당대더덕덮도동되두둥드"
    "등디따라락란랍래랙랜램랩량러럭레렌렛력련렬로록롤롯료루룹류르름리릭린릴림립링마막만말망매머먼메면멸명모목몰몸무문물미민"
    "밀바박반받발밧방배백밸버번법베벤벨변별병보복본볼봇봉부분불붕브블비빙사삭산상색생샤샷서석선설성세센셀셔션소속송쇄수순스"
    "슬습시식신실심싱아안알암압앙액야약양어언얼업에엔여역연열염영예오온올와완외요용우운울워원웨위유육윤율융은을음의이인일임"
    "입자작잔장재저적전절점접정제젝조종주준중즈증지직진질집징차착창채책처척천철첨청체초총최추축출충취측층치칙침칭카칸칼캐캠"
    "커컨컴컷케코콘콤쿠크클키킹타탁탄탈탑태탭탱터턴테템토통퇴투트특틀티팅파판팔패팩퍼펀펌페편평포폭폼표품풍프플피핀필핑하"
    "학한할함합항해행향허헤혁현형호혼홀홈화확환활회효후휠흡히"
)
_WORKSHOP_HANZI = set(
    "机床器人车铣钻磨镗刨锯加工件中心台线序设备时间数量装配检测验清洗焊接切割冲压热处理喷涂包缓存区站料架库产品零轴齿轮法兰"
    "盖板壳体箱座套杆盘孔面手臂炉槽干燥打光精粗上下左右前后大小一二三四五甲乙丙号第道的和个单元系统生名称作业任务资源型类"
)


class Guess(NamedTuple):
    share: float  # of its letters that are ordinary in that language
    name: str
    text: str


def _russian(text: str) -> float:
    words = [word for word in re.findall(r"[^\W\d_]+", text) if not word.isascii()]
    if re.search("[^\x00-\x7fА-яЁё№«»–—\xa0°]", text) or not any(len(word) > 2 for word in words):
        return 0
    if not all(re.fullmatch("[А-ЯЁ]?[а-яё]*|[А-ЯЁ]+", word) for word in words):
        return 0
    letters = "".join(words).lower()
    vowels = sum(letter in "аеёиоуыэюя" for letter in letters) / len(letters)
    rarity = sum(map(_RUSSIAN_BY_FREQUENCY.index, letters)) / len(letters) / len(_RUSSIAN_BY_FREQUENCY)
    return (1.25 - rarity) * (0.15 < vowels < 0.7)  # ordinary text has a rarity of a quarter


def _share(text: str, is_ordinary: Callable[[str], bool]) -> float:
    letters = [letter for letter in text if not letter.isascii()]
    return sum(map(is_ordinary, letters)) / max(len(letters), 2)  # one letter proves little


def _korean(text: str) -> float:
    """Six in ten Chinese characters read as some Hangul syllable, so it takes many rare ones to tell."""
    letters = {letter for letter in text if not letter.isascii()}
    by_number = min(1, 0.35 + 0.04 * len(letters)) if all("가" <= letter <= "힣" for letter in letters) else 0
    return max(by_number, _share(text, _COMMON_HANGUL.__contains__))


def _japanese(text: str) -> float:
    """Kana and the kanji of the first level begin with these bytes in Shift JIS."""
    return _share(text, lambda letter: b"\x81" <= letter.encode("cp932", "replace") <= b"\x98\x72")


def _japanese_with_kana(text: str) -> float:
    """The kanji of EUC-JP are as ordinary in GBK, so it takes kana to tell."""
    return _japanese(text) if re.search("[ぁ-ヺ]", text) else 0


_PAGES = [
    ("Windows-1251 (Russian)", "cp1251", _russian),
    ("KOI8-R (Russian)", "koi8_r", _russian),
    ("Shift JIS (Japanese)", "cp932", _japanese),
    ("EUC-JP (Japanese)", "euc_jp", _japanese_with_kana),
    ("Windows-949 (Korean)", "cp949", _korean),
]


def likeliest_page(data: bytes) -> Guess:
    guesses = [Guess(0, "", "")]
    for name, codec, judge in _PAGES:
        try:
            text = data.decode(codec)
        except UnicodeDecodeError:
            continue
        first = re.search("[^\x00-\x7f]", text)
        guesses.append(Guess(judge(text[max(0, first.start() - 1) if first else 0 :][:200_000]), name, text))
    return max(guesses, key=lambda guess: guess.share)


def is_workshop_chinese(data: bytes) -> bool:
    return _share(data[:200_000].decode("gbk", "replace"), _WORKSHOP_HANZI.__contains__) >= 0.5
