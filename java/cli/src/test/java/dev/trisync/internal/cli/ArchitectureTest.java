package dev.trisync.internal.cli;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.GeneralCodingRules.ACCESS_STANDARD_STREAMS;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ArchitectureTest {
  private static final JavaClasses ALL =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .withImportOption(location -> !location.contains("-tests.jar"))
          .importPackages("dev.trisync");

  @Test
  void internalPackagesHaveNoCycles() {
    slices().matching("dev.trisync.internal.(*)..").should().beFreeOfCycles().check(ALL);
  }

  @ParameterizedTest
  @CsvSource({"core|cuda,sfm", "core|cuda|sfm,cli", "core|sfm|cli,cuda"})
  void aModuleKnowsNoneAboveOrBesideIt(String module, String other) {
    noClasses().that(in(module)).should().dependOnClassesThat(in(other)).check(ALL);
  }

  @ParameterizedTest
  @CsvSource({"jcuda..,cuda", "org.bytedeco..,core", "java.sql..,sfm", "picocli..,cli"})
  void aLibraryStaysInItsModule(String library, String module) {
    noClasses()
        .that(
            DescribedPredicate.not(
                in(module).or(JavaClass.Predicates.equivalentTo(Rehearsal.class))))
        .should()
        .dependOnClassesThat()
        .resideInAPackage(library)
        .check(ALL);
  }

  @Test
  void theLibraryNeitherPrintsNorExitsNorSetsProperties() {
    noClasses()
        .that(DescribedPredicate.not(in("cli")))
        .should(ACCESS_STANDARD_STREAMS)
        .orShould()
        .callMethod(System.class, "exit", int.class)
        .orShould()
        .callMethod(System.class, "setProperty", String.class, String.class)
        .check(ALL);
  }

  @Test
  void whatSolvesKnowsNoReference() {
    noClasses()
        .that(DescribedPredicate.not(in("cli")))
        .and()
        .resideOutsideOfPackages("..evaluate", "..synthetic")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("..evaluate", "..synthetic")
        .check(ALL);
  }

  private static DescribedPredicate<JavaClass> in(String module) {
    String place = ".*/(trisync-)?(" + module + ")(/target/classes/|-[^/]*\\.jar).*";
    return DescribedPredicate.describe(
        "are in " + module,
        type ->
            type.getSource()
                .map(source -> source.getUri().toString().matches(place))
                .orElse(false));
  }
}
