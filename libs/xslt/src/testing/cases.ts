import { root, stylesheet, valueOf } from './stylesheets';

const each = (select, content) => `<xsl:for-each select="${select}">${content}</xsl:for-each>`;
const values = (...expressions) => root(expressions.map((expression) => `<v>${valueOf(expression)}</v>`).join(''));
const numbered = (attributes) => each('//l|//q', `<xsl:number ${attributes}/>;`);
const identity =
  '<xsl:template match="@*|node()"><xsl:copy><xsl:apply-templates select="@*|node()"/></xsl:copy></xsl:template>';

const version1 = {
  'built-in rules': root('<xsl:apply-templates/>'),
  'identity with edits': `${identity}<xsl:template match="v|comment()"/><xsl:template match="@k[.='a']"><xsl:attribute name="j">b</xsl:attribute></xsl:template>`,
  priorities: `${root('<xsl:apply-templates select="//node()|//@*"/>')}
    <xsl:template match="l/l">1</xsl:template><xsl:template match="l">2</xsl:template><xsl:template match="p:*">3</xsl:template>
    <xsl:template match="*">4</xsl:template><xsl:template match="@*|text()">5</xsl:template><xsl:template match="q" priority="-1">6</xsl:template>
    <xsl:template match="processing-instruction('pi')">7</xsl:template><xsl:template match="/o//d">8</xsl:template>
    <xsl:template match="l[3]" priority="2">9</xsl:template><xsl:template match="l[@k='a'][last()]/@n">A</xsl:template>
    <xsl:template match="id('z')/v">B</xsl:template>`,
  'modes and parameters': `${root('<xsl:apply-templates select="o/l" mode="p:m"><xsl:with-param name="a" select="2"/><xsl:sort select="q" data-type="number" order="descending"/></xsl:apply-templates>')}
    <xsl:template match="l" mode="p:m"><xsl:param name="a"/><xsl:param name="b" select="$a * @n"/><i at="{position()}/{last()}" b="{{{$b}}}"/></xsl:template>`,
  recursion: `${root('<xsl:call-template name="t"><xsl:with-param name="s">a,b,,c</xsl:with-param></xsl:call-template>')}
    <xsl:template name="t"><xsl:param name="s"/><xsl:param name="n" select="1"/><xsl:if test="$s != ''">
    <i n="{$n}">${valueOf("substring-before(concat($s, ','), ',')")}</i><xsl:call-template name="t">
    <xsl:with-param name="s" select="substring-after($s, ',')"/><xsl:with-param name="n" select="$n + 1"/></xsl:call-template></xsl:if></xsl:template>`,
  variables: `<xsl:variable name="a" select="$b + 1"/><xsl:param name="b" select="count(//l)"/><xsl:variable name="e"/>
    ${root(`<xsl:variable name="t"><x>1</x>2</xsl:variable><xsl:variable name="b" select="//q"/><xsl:copy-of select="$t"/>
    ${['$a', '$t + 1', '$b[2]', '$b[$a - 2]', 'boolean($e)', '$b = $a * 2', '$t = 12'].map(valueOf).join('|')}`)}`,
  constructors: `<xsl:attribute-set name="s" use-attribute-sets="t"><xsl:attribute name="a">${valueOf('name(*)')}</xsl:attribute></xsl:attribute-set>
    <xsl:attribute-set name="t"><xsl:attribute name="a">0</xsl:attribute><xsl:attribute name="b">1</xsl:attribute></xsl:attribute-set>
    ${root(`<x xsl:use-attribute-sets="s" b="2"/><xsl:element name="p:{name(*)}" use-attribute-sets="t"><xsl:attribute name="c" namespace="urn:c">
    <xsl:if test="*">y</xsl:if>z</xsl:attribute><xsl:element name="n" namespace="urn:n"><y/></xsl:element></xsl:element>
    <xsl:comment>a--b-</xsl:comment><xsl:processing-instruction name="t">a?>b</xsl:processing-instruction><xsl:text> </xsl:text>
    <z xml:space="preserve"> </z><w><xsl:copy-of select="o/@*"/><xsl:copy-of select="//p:e|o/comment()"/><xsl:copy-of select="1 div 4"/></w>`)}`,
  choose: root(
    each(
      '//l',
      '<xsl:choose><xsl:when test="q > 5">a</xsl:when><xsl:when test="d">b</xsl:when><xsl:otherwise>c</xsl:otherwise></xsl:choose>',
    ),
  ),
  sorting: root(
    each('//l', `<xsl:sort select="@k" order="descending"/><xsl:sort select="v" data-type="number"/>${valueOf('@n')}`) +
      each('//q', `<xsl:sort/>${valueOf('.')},`) +
      each('//d', `<xsl:sort select="normalize-space()" lang="en" order="descending"/>${valueOf('.')},`),
  ),
  keys: `<xsl:key name="k" match="l" use="@k"/><xsl:key name="a" match="@n" use="../q"/>
    ${root(each("//l[generate-id() = generate-id(key('k', @k)[1])]", `<g k="{@k}" sum="{sum(key('k', @k)/q)}" same="{count(//l[@k = current()/@k])}"/>`) + valueOf("count(key('a', //q))"))}`,
  numbering: root(
    [
      '',
      'level="any" format="a"',
      'level="multiple" count="l|q" format="(1.I-A)"',
      'level="any" count="q" from="l" format="01"',
      'count="l" from="o" format="i"',
      'value="position() * 1234.5" grouping-separator="," grouping-size="3"',
    ]
      .map(numbered)
      .join('|'),
  ),
  'white space': `<xsl:strip-space elements="*"/><xsl:preserve-space elements="d"/>${identity}`,
  aliases: `<xsl:namespace-alias stylesheet-prefix="f" result-prefix="xsl"/>${root('<f:template f:a="1" b="2"/>')}`,
  'number pictures': `<xsl:decimal-format name="eu" decimal-separator="," grouping-separator="." NaN="-"/>${values(
    ...[
      "1234.5, '#,##0.00'",
      "0.125, '0.00'",
      "0.5, '#.#'",
      "0, '#'",
      "-7, '000;(000)'",
      "-1.5, '$0'",
      "0.4857, '0.0%'",
      "999.999, '#.00'",
      "1234567.891, '#.##0,0#', 'eu'",
      "number('x'), '0', 'eu'",
      "1 div 0, '0'",
      "//v, '0.000'",
    ].map((args) => `format-number(${args})`),
  )}`,
  strings: values(
    "substring('12345', 1.5, 2.6)",
    "substring('12345', 0, 3)",
    "substring('12345', 0 div 0)",
    "substring('12345', -42, 1 div 0)",
    'substring(//p:e, 2)',
    'string-length(//p:e)',
    "translate(//p:e, '😀é😀', 'x')",
    "translate(//d, //@k, 'Z')",
    "translate('a-b', //@k, 'Z')",
    "substring-after('abc', '')",
    "substring-before('abc', 'x')",
    'normalize-space(//d)',
    'concat(//q, 1.0, true(), //none)',
    "starts-with(//d, ' B')",
    'name(//p:e/@*)',
    'namespace-uri(//p:e)',
    'local-name(//none)',
    "count(//*[lang('en')])",
    'count(o/namespace::*)',
  ),
  arithmetic: values(
    '-//q',
    '7 mod -2',
    '//q * //v',
    '//none + 1',
    'round(-2.5)',
    'floor(//v)',
    'ceiling(//v)',
    'sum(//q)',
    "' 2 ' + true()",
  ),
  comparisons: values(
    '//q = 10',
    '//q != 10',
    '//none != 1',
    "//q = '10'",
    "'10' > '9'",
    '//q < //v',
    '//q = //@n',
    '//none = false()',
    "1 = '1.0'",
    "true() = 'x'",
    '11 > //q',
    '0 > //q',
    "//v > '1'",
    '//none = //none',
  ),
  'functions of the processor': values(
    "function-available('concat')",
    "function-available('key')",
    "function-available('f:none')",
    "element-available('xsl:if')",
    "element-available('xsl:none')",
  ),
  'XPath 2.0 in a 1.0 stylesheet': values(
    'upper-case(//l[2]/d)',
    'count(//*:e)',
    "if (//q[. = '10']) then 'y' else 'n'",
    "xs:date('2026-01-31') + xs:dayTimeDuration('P1D')",
  ),
};

const group = (attributes, sort = '') =>
  `<xsl:for-each-group select="//l" ${attributes}>${sort}<g at="{position()}" n="{@n}">${valueOf('current-group()/@n')}</g></xsl:for-each-group>`;

const version2 = {
  sequences:
    root(`${valueOf('//q')}<a b="{1 to 3}"><xsl:attribute name="c" select="//@n" separator="-"/><xsl:sequence select="1, 2"/>
    <xsl:sequence select="'', 3, (//d)[1], 4"/></a><xsl:value-of separator=","><xsl:sequence select="1, 2"/>a<xsl:text>b</xsl:text></xsl:value-of>
    ${each('reverse(1 to 3)[. > 1]', valueOf('. * 0.1, position()'))}`),
  grouping: root(
    group('group-by="@k"', '<xsl:sort select="count(current-group())"/>') +
      group('group-adjacent="q > 1"') +
      group('group-starting-with="l[d]"') +
      group('group-ending-with="l[l]"') +
      `<xsl:for-each-group select="1 to 7" group-by=". mod 3, 1.0">${valueOf('current-grouping-key(), sum(current-group())')};</xsl:for-each-group>`,
  ),
  functions: `<xsl:function name="f:fact" as="xs:integer"><xsl:param name="n" as="xs:integer"/><xsl:sequence select="if ($n le 1) then 1 else $n * f:fact($n - 1)"/></xsl:function>
    <xsl:function name="f:wrap"><xsl:param name="x"/><w>${valueOf('$x')}</w></xsl:function>${values('f:fact(25)', 'f:fact(o/@id)', 'f:wrap(1)/name()')}`,
  'typed variables':
    root(`<xsl:variable name="d" as="xs:decimal" select="o/l[1]/v"/><xsl:variable name="e" as="element()*"><a/><b/></xsl:variable>
    <xsl:variable name="s" as="xs:string">text</xsl:variable><xsl:variable name="t"><a>1</a></xsl:variable>${valueOf('$d * 1.1, count($e/..), $s, $t/a')}`),
  'analyze-string':
    root(`<xsl:analyze-string select="'a1b22;'" regex="([A-Z])(\\d{{1,2}})" flags="i"><xsl:matching-substring><m at="{position()}" g="{regex-group(2)}">${valueOf('.')}</m></xsl:matching-substring>
    <xsl:non-matching-substring>[${valueOf('.')}]</xsl:non-matching-substring></xsl:analyze-string>`),
  'tunnels, modes and next-match': `${root('<xsl:apply-templates mode="m"><xsl:with-param name="t" select="5" tunnel="yes"/></xsl:apply-templates>')}
    <xsl:template match="l" mode="#all"><l><xsl:apply-templates select="q" mode="#current"/></l></xsl:template>
    <xsl:template match="q[. > 1]" mode="m #default">!<xsl:next-match/></xsl:template>
    <xsl:template match="q" mode="m"><xsl:param name="t" tunnel="yes"/>${valueOf('. * $t')}</xsl:template>`,
  'perform-sort, keys and current': `<xsl:key name="k" match="l" use="@k"/>${root(
    `<xsl:perform-sort select="3, 10, 2"><xsl:sort select="."/></xsl:perform-sort>${each('o/l', valueOf("count(key('k', @k)), //l[@k eq current()/@k]/@n, count(key('k', 'a', .))"))}`,
  )}`,
  'date pictures': values(
    ...[
      '[Y0001]-[M01]-[D01]T[H01]:[m01]:[s01].[f001][Z]',
      '[FNn], [D1o] [MNn] [Y]',
      '[D01]-[MN,*-3]-[Y01]',
      '[h]:[m] [PN,*-2] [[[d] [W]]]',
      '[M,2] [YI]',
    ].map((picture) => `format-dateTime(xs:dateTime('2026-01-02T15:04:05.25-03:30'), '${picture}')`),
    "format-date(xs:date('2026-12-18'), '[D]/[M]/[Y]')",
    "format-time(xs:time('09:05:00'), '[H]:[m]')",
    "format-date((), '[Y]')",
    "format-number(12345678901234567890.125, '#,##0.00')",
  ),
  'default namespace': root(
    `<x xsl:xpath-default-namespace="urn:p">${valueOf('count(//e), count(//l), count(//*/@n)')}</x>`,
  ),
};

export const cases = [
  ...Object.entries(version1).map(([name, body]) => ({ name: `1.0 ${name}`, stylesheet: stylesheet(body) })),
  ...Object.entries(version2).map(([name, body]) => ({ name: `2.0 ${name}`, stylesheet: stylesheet(body, '2.0') })),
  {
    name: 'a simplified stylesheet',
    stylesheet: `<r xsl:version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">${valueOf('o/@id')}</r>`,
  },
];
