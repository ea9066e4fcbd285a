//! Lexical elements.

use crate::tree::Loc;
use crate::{Revision, Symbol};

macro_rules! tokens {
    (classes { $($class:ident $description:literal)* } delimiters { $($delimiter:ident $text:literal)* }
     words { $($word:ident $spelling:literal)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum T { $($class,)* $($delimiter,)* $($word,)* }

        impl T {
            /// The spelling, or a description if there are many.
            pub fn text(self) -> &'static str {
                match self { $(T::$class => $description,)* $(T::$delimiter => $text,)* $(T::$word => $spelling,)* }
            }

            pub fn describe(self) -> String {
                match self {
                    $(T::$class)|* => self.text().to_owned(),
                    _ => format!("`{}`", self.text()),
                }
            }

            pub fn is_word(self) -> bool {
                matches!(self, $(T::$word)|*)
            }

            pub fn reserved(word: &str, revision: Revision) -> Option<T> {
                let token = match word { $($spelling => T::$word,)* _ => return None };
                (!token.is_new_in_2008() || revision >= Revision::Vhdl2008).then_some(token)
            }

            pub fn is_new_in_2008(self) -> bool {
                matches!(self, T::Context | T::Force | T::Parameter | T::Protected | T::Release)
            }
        }
    };
}

tokens! {
    classes {
        Identifier "an identifier" Integer "an integer literal" Real "a real literal" Character "a character literal"
        String "a string literal" BitString "a bit string literal" EndOfFile "the end of the file"
    }
    delimiters {
        Ampersand "&" Tick "'" Left "(" Right ")" Star "*" Plus "+" Comma "," Minus "-" Dot "." Slash "/" Colon ":"
        Semicolon ";" Less "<" Equal "=" Greater ">" Bar "|" LeftBracket "[" RightBracket "]" Question "?" At "@"
        Caret "^" LeftBrace "{" RightBrace "}" Arrow "=>" Power "**" Assign ":=" NotEqual "/=" GreaterEqual ">="
        LessEqual "<=" Box "<>" Condition "??" MatchEqual "?=" MatchNotEqual "?/=" MatchLess "?<" MatchLessEqual "?<="
        MatchGreater "?>" MatchGreaterEqual "?>=" DoubleLess "<<" DoubleGreater ">>"
    }
    words {
        Abs "abs" Access "access" After "after" Alias "alias" All "all" And "and" Architecture "architecture"
        Array "array" Assert "assert" Attribute "attribute" Begin "begin" Block "block" Body "body" Buffer "buffer"
        Bus "bus" Case "case" Component "component" Configuration "configuration" Constant "constant" Context "context"
        Disconnect "disconnect" Downto "downto" Else "else" Elsif "elsif" End "end" Entity "entity" Exit "exit"
        File "file" For "for" Force "force" Function "function" Generate "generate" Generic "generic" Group "group"
        Guarded "guarded" If "if" Impure "impure" In "in" Inertial "inertial" Inout "inout" Is "is" Label "label"
        Library "library" Linkage "linkage" Literal "literal" Loop "loop" Map "map" Mod "mod" Nand "nand" New "new"
        Next "next" Nor "nor" Not "not" Null "null" Of "of" On "on" Open "open" Or "or" Others "others" Out "out"
        Package "package" Parameter "parameter" Port "port" Postponed "postponed" Procedure "procedure"
        Process "process" Protected "protected" Pure "pure" Range "range" Record "record" Register "register"
        Reject "reject" Release "release" Rem "rem" Report "report" Return "return" Rol "rol" Ror "ror"
        Select "select" Severity "severity" Shared "shared" Signal "signal" Sla "sla" Sll "sll" Sra "sra" Srl "srl"
        Subtype "subtype" Then "then" To "to" Transport "transport" Type "type" Unaffected "unaffected" Units "units"
        Until "until" Use "use" Variable "variable" Wait "wait" When "when" While "while" With "with" Xnor "xnor"
        Xor "xor"
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: T,
    /// Of an identifier or a character literal.
    pub symbol: Symbol,
    pub loc: Loc,
    /// An integer, the bits of a real, or the index of a string.
    pub value: u64,
}
