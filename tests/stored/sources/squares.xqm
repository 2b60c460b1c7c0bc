module namespace m = 'urn:squares';

declare function m:square($n as xs:integer) as xs:integer { $n * $n };
