"""The stages of a run, in order. Each gets what earlier stages gave and its own few settings, never all options.

A stage that only some runs need is imported where it is called, since importing takes most of a small run's time.
"""

from typing import TYPE_CHECKING

from protinfer.changes.plan import ChangeSettings, plan_tests
from protinfer.design.labels import with_labels_of_peptides
from protinfer.design.measured_runs import find_measured_runs
from protinfer.design.samples import Samples
from protinfer.design.stage import find_samples
from protinfer.detection.detections import Detections
from protinfer.detection.naming import SampleNamer
from protinfer.detection.rules import Judge
from protinfer.detection.stage import detect
from protinfer.evidence.reader import StudyEvidence
from protinfer.evidence.rows import ReporterFilters
from protinfer.inference.accepted import AcceptedGroups, accepted_groups
from protinfer.inference.calibration import calibrate_patterns
from protinfer.inference.confidence import ListSettings, estimate_group_confidence
from protinfer.inference.engine_list import hold_to_engine_list
from protinfer.inference.group_scores import model_score_of_groups
from protinfer.inference.naming import name_proteins
from protinfer.inference.relatives import warn_of_possible_strains
from protinfer.inference.trial_list import settle_groups
from protinfer.inputs.loading import Inputs
from protinfer.inputs.search_results import checksums_meanwhile, read_search_results
from protinfer.models import MODELS, NAMING_MODEL, score_proteins
from protinfer.models.base import Settings, evidence_of
from protinfer.options import Options
from protinfer.peptides.best_psms import find_best_psms
from protinfer.peptides.confidence import estimate_peptide_confidence
from protinfer.peptides.peps import PeptideSettings
from protinfer.peptides.rescoring.outcome import RescoreSettings
from protinfer.peptides.rescoring.stage import rescore
from protinfer.proteins.graph import build_graph, map_to_proteins
from protinfer.proteins.grouping import group_proteins
from protinfer.proteins.hidden_sharing import check_sharing
from protinfer.proteins.settings import ProteinSettings
from protinfer.psms.score_types import ScoreChoice
from protinfer.psms.selection import select_psms
from protinfer.qc.quality import assess_quality
from protinfer.quant.abundances import ShareSettings, spectral_counts, summed_intensities
from protinfer.quant.estimators import ESTIMATORS
from protinfer.quant.quantities import QuantSettings, measure_quantities
from protinfer.results.analysis import Analysis, Inference, Study
from protinfer.util.notes import Notes

if TYPE_CHECKING:
    from protinfer.readers.sheets import SampleSheet
    from protinfer.sites.listing import Owners
    from protinfer.sites.total import Total


def prepare(inputs: Inputs, options: Options, notes: Notes) -> Study:
    """From files to protein groups and their names."""
    of_peptides, of_proteins = options.pick(PeptideSettings), options.pick(ProteinSettings)
    annotation = None
    if options.annotation:
        from protinfer.proteins.annotation.stage import annotated_graph, read_for_level

        annotation = read_for_level(options.annotation, of_proteins)
    results = read_search_results(inputs, options.reading, notes, decoy_tag=options.decoy_tag)
    psms = select_psms(results, options.pick(ScoreChoice), notes, threads=options.workers)
    mapping = map_to_proteins(psms, of_proteins, notes)
    best = find_best_psms(psms, notes)
    rescoring = rescore(psms, best, mapping.is_decoy, options.pick(RescoreSettings), notes)
    with notes.stage("peptides", "Estimating the peptides' q-values"):
        peptides = estimate_peptide_confidence(psms, best, rescoring, mapping.is_decoy, of_peptides, notes)
    with checksums_meanwhile(results.files, threads=options.workers):
        if annotation is None:
            graph = build_graph(mapping, peptides, of_proteins, notes)
        else:
            graph = annotated_graph(mapping, peptides, annotation, of_proteins, notes)
        if not options.fasta:
            check_sharing(psms, best, graph, peptides.is_decoy, notes)
        # A list of proteins says nothing of the errors among taxa or functions.
        engine_list = None if graph.level else hold_to_engine_list(psms, peptides, options.fdr, notes)
        doubts = notes.fdr_doubts
        with notes.stage("group", "Grouping proteins"):
            trial = settle_groups(graph, group_proteins(graph.edges, peptides), peptides, doubts, options.pooling)
        with notes.stage("name", "Naming proteins by the projection"):
            patterns = calibrate_patterns(graph, peptides, trial, options.pooling)
            projection = score_proteins(NAMING_MODEL, evidence_of(graph, peptides, patterns), options.pick(Settings))
            naming = name_proteins(graph, trial.groups, peptides, patterns, projection, notes)
    return Study(
        options=options.as_record(),
        files=results.files.using(engine_list.paths if engine_list else []),
        psms=psms,
        peptides=peptides,
        graph=graph,
        groups=trial.groups,
        evidence=trial.evidence,
        patterns=patterns,
        projection=projection,
        naming=naming,
        doubts=doubts,
        engine_list=engine_list,
    )


def conclude(study: Study, model: str, options: Options, notes: Notes) -> Inference:
    """From protein groups to the accepted list, under one model."""
    with notes.stage("score", f"Scoring proteins by the model {model}"):
        scores = study.projection
        if model != NAMING_MODEL:
            scores = score_proteins(model, evidence_of(study.graph, study.peptides), options.pick(Settings))
        notes.add(*scores.warnings)
    with notes.stage("rank", "Estimating the groups' q-values"):
        confidence = estimate_group_confidence(
            proteins=study.proteins,
            groups=study.groups,
            peptides=study.peptides,
            evidence=study.evidence,
            model_score=model_score_of_groups(MODELS[model], study.groups, scores.values),
            doubts=study.doubts,
            settings=options.pick(ListSettings),
            notes=notes,
            engine_list=study.engine_list,
        )
        if study.graph.level:
            names = study.proteins.name.take(study.naming.representative)
            warn_of_possible_strains(study.groups, study.peptides.confident, confidence.accepted, names, notes)
    return Inference(**study.as_fields(), model=model, scores=scores, confidence=confidence)


def quantify(
    inference: Inference, sheet: "SampleSheet | None", options: Options, notes: Notes, total: "Total | None" = None
) -> Analysis:
    """From the accepted list to its detections, matrices and changes, from one table of samples and one evidence."""
    psms, graph, sharing = inference.psms, inference.graph, options.pick(ShareSettings)
    with notes.stage("quantify", "Quantifying"):
        measured = with_labels_of_peptides(find_measured_runs(psms, notes), psms, notes)
        filters = options.pick(ReporterFilters)
        evidence = StudyEvidence(psms=psms, peptides=inference.peptides, measured=measured, filters=filters)
        samples = find_samples(psms.runs, evidence.measured, sheet, notes)
        plan = plan_tests(samples, options.pick(ChangeSettings), has_intensities=bool(evidence.measured))
        if total:
            total.check(plan)
        groups = accepted_groups(
            graph,
            inference.groups,
            inference.accepted_groups,
            confident=inference.peptides.confident,
            number=inference.group_number,
            representative=inference.naming.representative,
            with_theoretical_peptides=(options.quant is not None and ESTIMATORS[options.quant].needs_fasta)
            or "maxquant" in options.export,
        )
    with notes.stage("detect", "Detecting"):
        detections = _detect(inference, evidence, samples, groups, options, notes)
    with notes.stage("quantify", "Quantifying"):
        # The quantities come first, so that the sums can reuse their working memory.
        quantities = measure_quantities(evidence, samples, groups, options.pick(QuantSettings), notes)
        counts = spectral_counts(evidence, samples, groups, sharing)
        intensities = summed_intensities(evidence, samples, groups, sharing)
        further_sums = None
        if "maxquant" in options.export and quantities:
            from protinfer.quant.maxquant_sums import maxquant_sums

            further_sums = maxquant_sums(intensities, quantities, has_reporters=evidence.has_reporters)
    changes = None
    if quantities and plan:
        from protinfer.changes.stage import find_changes

        with notes.stage("test", "Testing for changes"):
            changes = find_changes(quantities.groups, quantities.precursors, quantities.shifts, plan, notes)
    sites = None
    if "sites" in options.export:
        from protinfer.sites.stage import SiteSettings, measure_sites, with_changes

        with notes.stage("sites", "Placing the modifications"):
            owners, settings = _owners_of_sites(inference), options.pick(SiteSettings)
            sites = measure_sites(evidence, samples, groups, graph, owners, quantities, settings, notes)
            sites = with_changes(sites, plan, total, graph, notes) if plan else sites
    with notes.stage("quality", "Comparing the runs"):
        quality = assess_quality(evidence, samples, groups, graph, quantities, notes, threads=options.workers)
    return Analysis(
        **inference.as_fields(),
        sheet=sheet,
        samples=samples,
        run_evidence=evidence,
        detections=detections,
        spectral_counts=counts,
        intensities=intensities,
        quantities=quantities,
        changes=changes,
        sites=sites,
        maxquant_sums=further_sums,
        quality=quality,
    )


def _owners_of_sites(inference: Inference) -> "Owners":
    from protinfer.sites.listing import Owners

    return Owners(
        groups=inference.groups,
        is_accepted=inference.confidence.accepted[inference.groups.group],
        is_named=inference.naming.is_named,
        order=inference.protein_order,
    )


def _detect(
    inference: Inference,
    evidence: StudyEvidence,
    samples: Samples,
    groups: AcceptedGroups,
    options: Options,
    notes: Notes,
) -> Detections:
    graph, settings = inference.graph, options.pick(PeptideSettings)
    judge = Judge(
        evidence=evidence,
        graph=graph,
        all_groups=inference.groups,
        confidence=inference.confidence,
        groups=groups,
        n_samples=len(samples.runs_by_name()),
        pooling=options.pooling,
        settings=settings,
    )
    is_named, of_solver = inference.naming.is_named, options.pick(Settings)
    namer = SampleNamer(
        graph, inference.patterns, groups, is_named=is_named, pooling=options.pooling, settings=of_solver
    )
    return detect(evidence, samples, groups, judge, namer, settings, notes)
