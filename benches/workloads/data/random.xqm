(: Numbers, words and dates that look random. The same seed always gives the same one. :)
module namespace random = "urn:random";

declare %private variable $random:words := tokenize(
  "amber basin cedar delta ember fjord glade harbour inlet juniper kestrel lantern meadow nettle
   orchard pebble quarry river saffron thistle upland valley willow yarrow zephyr café naïve");

(: A number from 1 to $count. :)
declare function random:pick($seed as xs:integer, $count as xs:integer) as xs:integer {
  ($seed * $seed * 7919 + $seed * 104729) mod 1000003 mod $count + 1
};

declare function random:one-of($seed as xs:integer, $items as item()+) as item() {
  $items[random:pick($seed, count($items))]
};

(: One of the first $count words. :)
declare function random:word($seed as xs:integer, $count as xs:integer) as xs:string {
  $random:words[random:pick($seed, $count)]
};

declare function random:phrase($seed as xs:integer, $length as xs:integer) as xs:string {
  string-join(for $n in 1 to $length return random:one-of($seed * 31 + $n, $random:words), " ")
};

(: A word with a capital, and only letters of ASCII, which every collation puts in the same order. :)
declare function random:name($seed as xs:integer) as xs:string {
  let $word := random:word($seed, 25) || random:one-of($seed + 1, ("", "son", "ley", "ton", "by"))
  return upper-case(substring($word, 1, 1)) || substring($word, 2)
};

declare function random:date($seed as xs:integer, $first as xs:string, $days as xs:integer) as xs:date {
  xs:date($first) + random:pick($seed, $days) * xs:dayTimeDuration("P1D")
};
