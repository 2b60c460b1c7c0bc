(: Maps in a fold. :)
declare namespace map = "http://www.w3.org/2005/xpath-functions/map";

let $counts := fold-left(//para ! tokenize(.), map {}, function($counts, $word) {
  map:put($counts, $word, ($counts($word), 0)[1] + 1)
})
return <words>{ for $word in sort(map:keys($counts)) return <word count="{$counts($word)}">{$word}</word> }</words>
