import { describe, expect, it } from 'vitest';
import { outcome, run, table } from './testing/run';

const body =
  '<o id="7" xmlns:p="urn:p"><l n="1"><q>2</q><c>1.10</c></l><l n="2"><q>3</q><c>4.35</c><p:x>a</p:x><p:x>b</p:x></l>end</o>';

const groups = {
  numbers: table`
    0.1 + 0.2, 1.10 * 3, floor(4.35 * 100), round-half-to-even(1.015, 2), 0.0000001 ==> 0.3 3.3 435 1.02 0.0000001
    9007199254740991 + 2, xs:long("9223372036854775807") - 1, 99999999999 * 99999999999 ==> 9007199254740993 9223372036854775806 9999999999800000000001
    1 div 3, 2 div 3, 1 div 8, 0.00001 div 3, -7 idiv 2, -7 mod 2, 7.5 mod 2 ==> 0.333333333333333333 0.666666666666666667 0.125 0.00000333333333333333333 -3 -1 1.5
    round(2.5), round(-2.5), round-half-to-even(2.5), round-half-to-even(1250, -2), ceiling(-0.5), abs(-1.5) ==> 3 -2 2 1200 0 1.5
    1e6, 123456e0, 1e-7, xs:float("2.2"), -0e0, 1e0 div 0, number("x") ==> 1.0E6 123456 1.0E-7 2.2 -0 INF NaN
    sum(l/(xs:decimal(c) * xs:integer(q))), avg((1, 2)), max((1, 2.5)), min(l/q), sum(()) ==> 15.25 1.5 2.5 2 0
    1 div 0 ==> !FOAR0001
    xs:int("2147483648") ==> !FORG0001
    xs:integer("1.0") ==> !FORG0001
    "1" + 1 ==> !XPTY0004`,
  dates: table`
    xs:date("2024-01-31") + xs:yearMonthDuration("P1M"), xs:dateTime("2023-12-31T24:00:00Z") ==> 2024-02-29 2024-01-01T00:00:00Z
    xs:dateTime("2024-03-01T00:00:00.5") - xs:dateTime("2024-02-28T12:00:00"), xs:dayTimeDuration("PT90M") * 2 ==> P1DT12H0.5S PT3H
    adjust-dateTime-to-timezone(xs:dateTime("2024-01-01T01:00:00Z"), xs:dayTimeDuration("-PT6H")) ==> 2023-12-31T19:00:00-06:00
    xs:time("12:00:00+01:00") eq xs:time("11:00:00Z"), months-from-duration(xs:duration("-P14M")) ==> true -2
    xs:date("2023-02-30") ==> !FORG0001`,
  strings: table`
    substring("a𝄞bc", 2, 2), string-length("𝄞"), translate("abca", "ab", "X"), normalize-space(" a &#9; b c ") ==> 𝄞b 1 XcX a b c
    encode-for-uri("a b/é"), resolve-uri("../c?x", "http://h/a/b/d"), string-join(l/@n, "-") ==> a%20b%2F%C3%A9 http://h/a/c?x 1-2
    replace("2024-02", "(\d+)-(\d+)", "$2/$1\$"), tokenize("a, b,", ",\s*"), matches("B", "^[a-z-[c]]$", "i") ==> 02/2024$ a b  true
    matches("αβ", "^\p{IsGreek}+$"), matches("abab", "^(ab)\1$"), matches("a b", "a b", "x") ==> true true false
        let $t := string-join(for $i in 1 to 5000 return "a𝄞  ", "") return for $s in (translate($t, "𝄞", ""), replace($t, "𝄞 ", ""), normalize-space($t)) return string-length($s) ==> 15000 10000 14999
    matches("a", "(") ==> !FORX0002
    replace("a", "x*", "") ==> !FORX0003`,
  paths: table`
    data(l[2]/q), data(.//q[1]), data((.//q)[last()]), data(l[*:x = "b"]/@n), text() ==> 3 2 3 3 2 end
    l[2]/q/ancestor::*/name(), name(l[2]/q/ancestor::*[1]), count(l/.. | .), count(l/* except l/q) ==> o l l 1 4
    exists(l/c), empty(l/z), boolean(@id), l[1] << l[2], l/q = 3, l/q != 2 ==> true true true true true true
    declare namespace p = "urn:p"; upper-case(l[2]/p:x) ==> !XPTY0004
    declare namespace p = "urn:p"; for $l in l return xs:string($l/p:x) ==> !XPTY0004
    (1, 2)/a ==> !XPTY0019`,
  flow: table`
    for $l at $i in l let $q := $l/q where $q > 1 order by $q descending return concat($i, ":", $q) ==> 2:3 1:2
    for $a in (2, 1), $b in ("y", "x") order by $a, $b return concat($a, $b) ==> 1x 1y 2x 2y
    some $q in l/q satisfies $q = 3, every $q in l/q satisfies $q = 3, distinct-values((1, 1.0, "1", 1e0)) ==> true false 1 1
    for $v in (1, "a", <e/>) return typeswitch ($v) case $n as xs:decimal return $n + 1 case element(e) return "e" default return "?" ==> 2 ? e
    declare function local:f($n as xs:integer) as xs:integer { if ($n < 2) then 1 else $n * local:f($n - 1) }; local:f(21) ==> 51090942171709440000
    let $d := xs:date(string(@id)) return if (@id = 7) then "unread" else $d ==> unread
    let $d := xs:date(string(@id)) return $d ==> !FORG0001
    declare variable $a := local:f(); declare function local:f() { $a }; $a ==> !XQST0054
    error(QName("urn:e", "e:Mine"), "why") ==> !Mine`,
  constructors: table`
    <a b="x{1, 2}y">{1, 2}{3}<c/> &amp; {l[1]/q}</a> ==> <a b="x1 2y">1 23<c/> &amp; <q xmlns:p="urn:p">2</q></a>
    <a xmlns:t="urn:t" type="t:T"/> ==> <a xmlns:t="urn:t" type="t:T"/>
    <a xmlns="urn:a">{element b {attribute c {1}, text {"t"}, comment {"n"}}}</a> ==> <a xmlns="urn:a"><b c="1">t<!--n--></b></a>
    let $e := <e/> return (<a>{$e, $e}</a>, empty($e/..)) ==> <a><e/><e/></a> true
    declare function local:n($n) { <n>{if ($n) then local:n($n - 1) else ()}</n> }; local:n(2) ==> <n><n><n/></n></n>
    <a>{"text", @id}</a> ==> !XQTY0024
    element {"a b"} {} ==> !XQDY0074`,
};

describe.each(Object.entries(groups))('%s', (_, cases) => {
  it.each(cases)('%s', (query, expected) => expect(outcome(() => run(query, { body }))).toBe(expected));
});
