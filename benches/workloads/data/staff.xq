(: A table exported from a database: flat, indented records with an element for each column. :)
import module namespace random = "urn:random" at "random.xqm";
declare option Q{http://www.w3.org/2010/xslt-xquery-serialization}indent "yes";
declare variable $size as xs:integer external := 1000;

<staff>{
  for $n in 1 to $size
  let $first := random:name($n), $last := random:name($n * 3 + 7)
  return
    <employee>
      <id>{$n}</id>
      <first_name>{$first}</first_name>
      <last_name>{$last}</last_name>
      <email>{$first}.{$last}@{random:word($n, 4)}.example</email>
      <phone>{if ($n mod 5 = 0) then () else ``[(0`{random:pick($n, 800) + 100}`) 555-`{1000 + $n}`]``}</phone>
      <department>{random:name(random:pick($n + 1, 14))}</department>
      <grade>{random:one-of($n + 2, ("junior", "regular", "regular", "senior", "lead"))}</grade>
      <hired>{random:date($n + 3, "2001-01-01", 8000)}</hired>
      <salary>{24000 + random:pick($n + 4, 900) * 75}</salary>
      <manager>{if ($n = 1) then () else ($n + 4) idiv 6}</manager>
      <skills>{string-join((1 to random:pick($n + 5, 6)) ! random:word($n * 7 + ., 25), ",")}</skills>
    </employee>
}</staff>
