import java.io.File;
import java.util.TreeSet;
import org.verapdf.gf.foundry.VeraGreenfieldFoundryProvider;
import org.verapdf.pdfa.Foundries;
import org.verapdf.pdfa.flavours.PDFAFlavour;
import org.verapdf.pdfa.results.TestAssertion;

/** Arguments are pairs of a PDF/A level and a file. Prints a line of broken rules for each. */
class Validate {
    public static void main(String[] arguments) throws Exception {
        VeraGreenfieldFoundryProvider.initialise();
        for (int next = 0; next < arguments.length; next += 2) {
            var level = PDFAFlavour.byFlavourId(arguments[next]);
            System.out.println(String.join(" ", brokenRules(level, new File(arguments[next + 1]))));
        }
    }

    static TreeSet<String> brokenRules(PDFAFlavour level, File file) throws Exception {
        var foundry = Foundries.defaultInstance();
        var rules = new TreeSet<String>();
        try (var parser = foundry.createParser(file, level)) {
            for (var check : foundry.createValidator(level, false).validate(parser).getTestAssertions()) {
                if (check.getStatus() == TestAssertion.Status.FAILED) {
                    rules.add(check.getRuleId().getClause() + "-" + check.getRuleId().getTestNumber());
                }
            }
        }
        return rules;
    }
}
