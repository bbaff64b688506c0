"""The short words that tokenizing and sentence splitting must know, for several European languages."""

import re


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _also_upper(text: str) -> frozenset[str]:
    """Words of two letters are left as they are: MS and CO are seldom Ms and Co."""
    return _words(text) | {word.upper() for word in text.split() if len(word) > 2}


# These lead on to something, so their dot ends no sentence.
TITLES = _also_upper("""
    Mr Mrs Ms Mx Messrs Dr Drs Prof Rev Hon Fr Gen Lt Lieut Col Maj Capt Cmdr Sgt Cpl Pvt Adm Brig Sen Sens
    Rep Reps Gov Pres Supt Insp Atty Mt Ft Sra Srta Sres Dra Dña Sta Sto Avda Mme Mlle Hr dhr mevr prof dr
    mr mrs Dott Sig vs cf e.g i.e viz bzw ca vgl z.B d.h sog ggf inkl bijv ул им проф
""") | _words("MR DR v")

ABBREVIATIONS = (
    TITLES
    | _also_upper("""
    Jr Sr St Ste Esq Inc Corp Co Cos Ltd Bros Pty Mfg Assn Dept Univ Inst Ave Blvd Rd Cía Ltda Ud Uds Vd
    Feb Apr Aug Sep Sept Oct Okt Nov Dec Dez Tues Thurs Fri
    Ala Ariz Calif Colo Conn Fla Ga Kan Ky Md Mich Minn Neb Nev Okla Tenn Va Vt Wis Wyo
    etc approx dept govt pp ibid eds pág págs núm usw evtl enz гг тыс руб
""")
    | _words("LTD INC")
)

# The second edition's further titles, and words of addresses that stand before a name.
MORE_TITLES = _also_upper("""
    Av Avd Ctra Crta Cra Carr Pza Plza Pl Pje Pso Urb Edif Edf Apdo Dpto Depto Hosp Gral Cnel Tte Pdte
    Ntra Ntro Hnos Lic Lcdo Lcda Arq Mtro Dres Dras Profa Excmo Ilmo Exmo Trav Bd Boul Mgr Pr
    Mmes Avv Geom Dott.ssa Prof.ssa Sig.ra Hrn Frl Dipl Mevr Dhr Doç Yrd Uzm Sn Adv Asst Assoc Smt
    EE ul inż mgr акад тов пр просп пер наб пл св
""")
MORE_ABBREVIATIONS = MORE_TITLES | _also_upper("UU Apt Bldg Hwy Str Tfno Tlf Telf Cad Sok Mah")

# Words in their own right too: abbreviations only before a number or a comma.
BEFORE_NUMBERS = _also_upper("""
    No Nos Nr Fig Figs Vol Art Sec Ch Chap Eq Tab Tel Abs Jan Mar Jun Jul Mon Tue Wed Thu Sat Sun
    Ill Mass Miss Wash Ore Pa La Mo Ind Del Ark Mont Tex no nr fig vol art sec ch tel p c al ed est г стр
""")

# Capitalised, these are seldom part of a name, so after an abbreviation they open a sentence.
OPENERS = frozenset(word.capitalize() for word in _words("""
    the a an this that these those there it he she they we i you his her its their our my but and or so yet if
    in on at for as by with from to after before when while although though however meanwhile since because
    what who why how where some many most other both all no not now then also among under despite last one
    el los las un una en pero por para según sin esta este además
    der die das ein eine er sie es wir ich im aber doch nach auch
    les il elle ils nous mais dans ce cette het een hij zij maar
"""))  # fmt: skip

# A line that ends with one of these goes on in the next.
LEAD_ON = _words("""
    the a an of and or but nor that than with from by as at into its their his whose between to for in on de
    del el la los las y en con por para que un una der die das des dem den und von für le les du et het een
    van
""")

# After these, a number with a dot is an ordinal.
BEFORE_ORDINALS = _words("am im vom zum zur beim der die das dem den des ihr sein seinen ihren")
# And so it is before these, in German.
AFTER_ORDINALS = _words("""
    Januar Jänner Februar März April Mai Juni Juli August September Oktober November Dezember Jahrhundert Jahrhunderts
""")

CONSONANTS = "bcdfgjklmnpqrstvwxz"
CLITICS = _words("'s n't 're 've 'll 'd 'm")
ELISIONS = _words("l d j m n s t c qu jusqu lorsqu puisqu un all dall dell nell sull quest quell")

_DOTTED = re.compile(r"(?:[^\W\d_]{1,2}\.){1,8}[^\W\d_]|(?:[A-Z]{1,2}\.){1,8}[A-Z]{2}")


def is_initials(stem: str) -> bool:
    """Whether this is `J`, `U.S` or the like: an abbreviation by its shape."""
    return stem.isupper() if len(stem) == 1 else "." in stem and _DOTTED.fullmatch(stem) is not None
