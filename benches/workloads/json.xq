(: JSON out and in again. :)
let $json := serialize(
  array { //book ! map { "id": string(@id), "price": number(price), "text": array { summary/para ! string() } } },
  map { "method": "json" })
return <dear>{ parse-json($json)?*[?price > 80] ! <book id="{?id}">{ ?text?1 }</book> }</dear>
