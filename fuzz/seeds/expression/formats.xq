format-number(-1234.567, "#,##0.0#e0;(0%)"), format-integer(14, "Ww;o", "de"), format-integer(-3, "I"),
format-dateTime(xs:dateTime("2024-02-29T23:59:59.5+05:30") + xs:yearMonthDuration("P1Y"), "[Y0001,2-4] [MNn] [D1o] [f001] [Z0:00t] [FNn,*-3]"),
xs:date("-0001-12-31") - xs:dayTimeDuration("P1DT2H") * 1.5, adjust-time-to-timezone(xs:time("24:00:00"), xs:dayTimeDuration("-PT14H")),
parse-ietf-date("Wed, 6 Jun 94 07:29:35 GMT"), xs:hexBinary("0A") cast as xs:base64Binary, resolve-uri("../a?b#c", "s://h/p/q"),
serialize(parse-json('{"a": [1, "\u00e9\n", null]}'), map { "method": "json", "indent": true() }),
xml-to-json(json-to-xml('[true, {"k": -1e3}]')), translate(normalize-unicode("é", "NFD"), "e", ""),
contains("aé", "E", "http://www.w3.org/2013/collation/UCA?strength=primary"), path(//b), array:subarray([1, 2], 2, 1)
