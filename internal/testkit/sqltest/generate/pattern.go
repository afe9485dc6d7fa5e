package generate

import (
	"fmt"
	"strings"
)

// concat joins from least to most texts.
func (g *Generator) concat(least, most int, text func() string) string {
	return join(make([]struct{}, g.between(least, most)), "", func(struct{}) string { return text() })
}

// words returns a text made of some of the words, where a tilde stands for a space and a pilcrow for a newline.
func (g *Generator) words(least, most int, words string) string {
	options := strings.Fields(words)
	return strings.NewReplacer("~", " ", "¶", "\n").Replace(g.concat(least, most, func() string { return pick(g, options...) }))
}

// PatternCall returns a call of a function of regular expressions, or of SIMILAR TO.
func (g *Generator) PatternCall() string {
	text := quote(g.choose(
		func() string { return g.words(0, 8, "a a b b c") },
		func() string { return g.words(0, 8, "a a b b ab A é É 1 _ ~ ¶ - . ] 中") },
	))
	if g.oneIn(8) {
		pattern := quote(g.words(0, 6, `a b a b % % _ | * + ? ( ) (a|b) {2} {1,2} [ ] [ab] [^a] ^ [:alpha:] [[:alnum:]_] . \ \w #" #" # é`))
		return fmt.Sprintf("%s SIMILAR TO %s, substring(%[1]s SIMILAR %[2]s ESCAPE '#'), similar_to_escape(%[2]s)", text, pattern)
	}
	groups := 0
	pattern, flags := g.regexp(g.between(1, 3), &groups), g.sometimes(4, func() string { return g.words(1, 2, "i i i n n p w x s c b q") })
	if g.oneIn(5) {
		pattern = g.sometimes(3, func() string { return g.words(1, 1, "(?e) (?b) (?x) (?in) (?q) ***= ***:") }) + g.words(1, 6, signs)
	}
	start := g.between(1, 4)
	return fmt.Sprintf(pick(g,
		"regexp_match(%[1]s, %[2]s, '%[3]s'), regexp_instr(%[1]s, %[2]s, 1, 1, 1, '%[3]s')",
		"regexp_matches(%[1]s, %[2]s, 'g%[3]s')",
		`regexp_replace(%[1]s, %[2]s, '<\&|\1|\2|\3>', 'g%[3]s'), %[1]s ~ %[2]s, %[1]s ~* %[2]s`,
		"regexp_split_to_array(%[1]s, %[2]s, '%[3]s'), regexp_count(%[1]s, %[2]s, %[4]d, '%[3]s'), substring(%[1]s, %[2]s)",
		"regexp_substr(%[1]s, %[2]s, %[4]d, 1, '%[3]s', 1), regexp_replace(%[1]s, %[2]s, '#', %[4]d, 2, '%[3]s')",
	), text, quote(pattern), flags, start)
}

// signs are thrown together without regard for the grammar.
const signs = `a a b b ( ) ( ) [ ] [ ] [^ - - ^ $ . * + ? | { } {1 {1,2} , ~ # ¶ \ \( \) \{ \} \{1,2\} \1 \< \> \141 \x61 \u00e9 \cA \e \é \18 \q
	(?: (?= (?#c) [: :] [:upper:] [:punct:] [[:<:]] [.a.] [.hyphen.] [=a=] \w \D \y a-c`

// regexp returns a well-formed expression. It counts the groups, so that back references can name them.
func (g *Generator) regexp(depth int, groups *int) string {
	branch := func() string {
		return g.concat(g.between(0, 1), 3, func() string { return g.regexpItem(depth, groups) })
	}
	return branch() + g.sometimes(3, func() string { return g.concat(1, 2, func() string { return "|" + branch() }) })
}

func (g *Generator) regexpItem(depth int, groups *int) string {
	var atom string
	switch n := g.between(1, 20); {
	case n == 1:
		return g.words(1, 1, `^ $ ^ $ \y \Y \m \M \A \Z`)
	case n == 2 && depth > 0:
		return g.words(1, 1, "(?= (?! (?<= (?<!") + g.regexp(0, new(0)) + ")"
	case n == 3 && *groups > 0:
		atom = fmt.Sprintf(`\%d`, g.between(1, min(*groups, 9)))
	case n <= 5 && depth > 0:
		atom = "(?:" + g.regexp(depth-1, groups) + ")"
	case n <= 11 && depth > 0:
		atom = "(" + g.regexp(depth-1, groups) + ")"
		*groups++
	case n <= 18:
		atom = g.words(1, 1, "a a a b b c . . [ab] [^a]")
	default:
		atom = g.words(1, 1, `\w \W \d \s \S é É [à-ÿ] [A-Z] [[:lower:]] [[:punct:]] [^\w] [\D] ¶`)
	}
	return atom + g.sometimes(2, func() string {
		return g.words(1, 1, "* * * + + ? ? {2} {0} {1} {1,1} {0,2} {1,3} {2,}") + g.sometimes(4, func() string { return "?" })
	})
}

// CharacterCall returns a digest of the classes and cases of a run of characters.
func (g *Generator) CharacterCall() string {
	first := pick(g, 1, g.between(1, 0xd000), g.between(0xe000, 0x1ffff))
	var classes []string
	for class := range strings.FieldsSeq("alnum alpha ascii blank cntrl digit graph lower print punct space upper word xdigit") {
		classes = append(classes, fmt.Sprintf("c ~ '[[:%s:]]'", class))
	}
	return fmt.Sprintf("md5(string_agg(concat(lower(c), upper(c), initcap(c || c), %s), '' ORDER BY n)) FROM generate_series(%d, %d) n, chr(n) c",
		strings.Join(classes, ", "), first, first+1000)
}
