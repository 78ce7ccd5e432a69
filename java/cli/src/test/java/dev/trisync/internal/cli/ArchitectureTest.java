package dev.trisync.internal.cli;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.GeneralCodingRules.ACCESS_STANDARD_STREAMS;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import dev.trisync.internal.format.result.ModelFolders;
import dev.trisync.internal.report.Destination;
import dev.trisync.internal.report.Run;
import dev.trisync.internal.route.Piece;
import dev.trisync.internal.route.PlacedSolution;
import dev.trisync.internal.route.Route;
import dev.trisync.internal.sfm.scene.SolvedScene;
import dev.trisync.internal.sfm.scene.SparseModel;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ArchitectureTest {
  private static final JavaClasses ALL =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .withImportOption(location -> !location.contains("-tests.jar"))
          .importPackages("dev.trisync");

  private static final String[] STAGES = {
    "..sfm.pairs",
    "..sfm.triplets",
    "..sfm.calibration",
    "..sfm.bundle",
    "..sfm.registration",
    "..sfm.verdict",
    "..sfm.pipeline"
  };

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
        .that(DescribedPredicate.not(in(module)))
        .should()
        .dependOnClassesThat()
        .resideInAPackage(library)
        .check(ALL);
  }

  @ParameterizedTest
  @CsvSource({"sfm", "format"})
  void theRoomsOfAHouseHaveNoCycles(String house) {
    slices()
        .matching("dev.trisync.internal." + house + ".(*)..")
        .should()
        .beFreeOfCycles()
        .check(ALL);
  }

  @ParameterizedTest
  @CsvSource({
    "lens,''",
    "scene,lens",
    "pairs,scene",
    "calibration,scene|pairs",
    "bundle,scene",
    "triplets,scene|pairs|bundle",
    "registration,scene|bundle",
    "verdict,scene|bundle"
  })
  void aRoomTouchesOnlyThoseBeforeIt(String room, String allowed) {
    String house = "dev\\.trisync\\.internal\\.sfm\\.";
    noClasses()
        .that()
        .resideInAPackage("..internal.sfm." + room)
        .should()
        .dependOnClassesThat()
        .haveNameMatching(house + "(?!(lens|" + room + "|" + allowed + ")\\.).*")
        .check(ALL);
  }

  @Test
  void theStagesKnowNoFilesAndOnlyThePipelineKnowsTheirOrder() {
    noClasses()
        .that()
        .resideInAPackage("..internal.sfm..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("..format..", "..report..", "java.nio.file..")
        .check(ALL);
    noClasses()
        .that()
        .resideOutsideOfPackages("..sfm.pipeline", "dev.trisync.sfm")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("..sfm.pipeline")
        .check(ALL);
    noClasses()
        .that()
        .resideInAPackage("..format..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(STAGES)
        .check(ALL);
  }

  @Test
  void theCommandsSolveOnlyThroughThePublicApi() {
    noClasses()
        .that(in("cli"))
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(STAGES)
        .orShould()
        .dependOnClassesThat()
        .resideInAnyPackage("..access", "..sync", "..seed", "..refine")
        .orShould()
        .dependOnClassesThat()
        .belongToAnyOf(
            Route.class,
            Piece.class,
            PlacedSolution.class,
            Run.class,
            Destination.class,
            SolvedScene.class,
            SparseModel.class,
            ModelFolders.class)
        .check(ALL);
    noClasses()
        .that(in("cli"))
        .and()
        .doNotBelongToAnyOf(DevicesCommand.class)
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("..engine", "..job")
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
        .resideOutsideOfPackages("..evaluate", "..synthetic", "..report", "..routecheck")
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
