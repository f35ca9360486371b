# Appendices 4 and 5 of the plan. A per-protocol table whose analyses were not run says so.
displays:
  14.1.1:
    title: Subject Disposition by Treatment Group Across Study Treatment Periods
    kind: counts
    population: ITTFL
    total: Overall
    percent: parent
    rows:
      - label: Period xx, Randomized
        periods: each
        rows: &period
          - label: Discontinued Study Prior To Visit
            where: ATTxxFL == "N" and EOSSTT == "DISCONTINUED"
            each: DCSREAS
          - {label: Attended Visit, where: ATTxxFL == "Y"}
          - {label: Evaluable Erosion Data, where: 'any(ADEFF, APERIOD == xx)'}
          - label: Attended without Evaluable Erosion Data
            where: ATTxxFL == "Y" and not any(ADEFF, APERIOD == xx)
            each:
              value: missing(TRTxxA)
              label: Reason
              codes: {Y: Product not used, N: No evaluable specimen}
      - {label: "Overall, Randomized", periods: pooled, rows: *period}
    footnotes:
      - >-
        Percentages are of the subjects randomized to the product in the period; for reasons, of
        the line above.

  14.1.2:
    title: Subject Disposition by Sequence Group and Period
    kind: counts
    population: ITTFL
    by: TRTSEQP
    total: Overall
    rows:
      - {label: Period xx, heading: true, periods: each, rows: *period}
      - label: Overall
        heading: true
        rows:
          - {label: Completed Study, where: EOSSTT == "COMPLETED"}
          - {label: Discontinued Study, where: EOSSTT == "DISCONTINUED", each: DCSREAS}
    footnotes: [Percentages are of the subjects randomized to the sequence.]

  14.1.3:
    title: Incidence of Important Protocol Deviations
    kind: counts
    dataset: ADDV
    population: ITTFL
    where: DVCAT == "IMPORTANT"
    total: Overall
    rows:
      - {label: Any Important Protocol Deviation, each: DVDECOD}
      - label: Any Important Protocol Deviation Leading to Data Exclusion from PP Analysis
        where: PPEXCL == "Y"
        each: DVDECOD

  14.1.4.1: &demographics
    title: Demographic Characteristics
    kind: summary
    population: SAFFL
    by: none
    total: Overall
    variables: [AGE, {value: SEX, codes: {F: Female, M: Male}}, RACE, ETHNIC]
  14.1.4.2: {<<: *demographics, population: ITTFL}
  14.1.4.3: {<<: *demographics, population: PPROTFL}

  14.2.1.1.1: &smhr4
    <<: &efficacy
      kind: analysis
      analyses: [summary, mixed]
      statistics: [n, nmiss, mean ± sd, se, median, range]
      decimals: 2
      footnotes: [Table 14.2.6 gives the sequential tests; any other p-value is nominal.]
    title: >-
      Statistical Analysis of Surface Microhardness Recovery (%SMHR) at 4 Hours by Treatment Group
    parameters: [SMHR]
    timepoints: [4 HOURS]
  14.2.1.1.2: {<<: *smhr4, population: PPROTFL}

  14.2.1.2.1: &smhr12
    <<: *smhr4
    title: >-
      Statistical Analysis of Surface Microhardness Recovery (%SMHR) at 12 Hours by Treatment
      Group
    timepoints: [12 HOURS]
  14.2.1.2.2: {<<: *smhr12, population: PPROTFL}

  14.2.1.3:
    title: >-
      Bar Chart with Error Bars (± SE) for Adjusted Mean Surface Microhardness Recovery (%SMHR) at
      4 and 12 hours
    kind: means
    analyses: [mixed]
    parameters: [SMHR]

  14.2.2.1.1: &rer4
    <<: *efficacy
    title: Statistical Analysis of Relative Erosion Resistance (%RER) at 4 Hours by Treatment Group
    analyses: [summary, mixed, ratio3, ratio25]
    parameters: [RER]
    timepoints: [4 HOURS]
  14.2.2.1.2: {<<: *rer4, population: PPROTFL}

  14.2.2.2.1: &rer12
    <<: *rer4
    title: >-
      Statistical Analysis of % Relative Erosion Resistance (%RER) at 12 Hours by Treatment Group
    timepoints: [12 HOURS]
  14.2.2.2.2: {<<: *rer12, population: PPROTFL}

  14.2.2.3:
    title: >-
      Bar Chart with Error Bars (± SE) for Adjusted Mean Relative Erosion Resistance (%RER) by
      Treatment Group
    kind: means
    analyses: [mixed]
    parameters: [RER]

  14.2.3.1.1: &arr4
    <<: *efficacy
    title: Statistical Analysis of Acid Resistance Ratio (ARR) at 4 Hours by Treatment Group
    parameters: [ARR]
    decimals: 3
    timepoints: [4 HOURS]
  14.2.3.1.2: {<<: *arr4, population: PPROTFL}

  14.2.3.2.1: &arr12
    <<: *arr4
    title: Statistical Analysis of Acid Resistance Ratio (ARR) at 12 Hours by Treatment Group
    timepoints: [12 HOURS]
  14.2.3.2.2: {<<: *arr12, population: PPROTFL}

  14.2.3.3:
    title: >-
      Bar Chart with Error Bars (± SE) for Adjusted Mean Acid Resistance Ratio (ARR) at 4 and 12
      hours
    kind: means
    analyses: [mixed]
    parameters: [ARR]

  14.2.4:
    title: Summary Table of Indents Measures (B/E1/R/E2) by Timepoint and Treatment Group
    kind: summary
    dataset: ADEFF
    population: ITTFL
    parameters: [INDB, INDE1, INDR, INDE2]
    time: [ATPT]
    variables: [{value: AVAL, decimals: 2}]
    statistics: [n, mean, sd, se, median, range]

  14.2.5.1: &efu4
    <<: *efficacy
    title: Statistical Analysis of Enamel Fluoride Uptake (EFU) at 4 Hours by Treatment Group
    analyses: [summary, geometric]
    parameters: [EFU]
    timepoints: [4 HOURS]

  14.2.5.2:
    <<: *efu4
    title: Statistical Analysis of Enamel Fluoride Uptake (EFU) at 12 Hours by Treatment Group
    timepoints: [12 HOURS]

  14.2.5.3:
    title: Bar Chart with 95% CI for Adjusted Geometric Mean Enamel Fluoride Uptake (EFU)
    kind: means
    analyses: [geometric]
    parameters: [EFU]
    bars: interval

  # Sections 4.4 and 4.4.1.2 ask for these, but the plan has no shells for them.
  14.2.6:
    title: Sequential Tests, and the Rule for the Per-Protocol Analyses
    kind: analysis
    analyses: [primary, secondary, pp_rule]
    event: Subjects Affected
    decimals: 2

  14.2.7.1: &ranks
    title: Supportive Wilcoxon Signed-Rank Tests
    kind: analysis
    analyses: [wilcoxon]
  14.2.7.2: {<<: *ranks, population: PPROTFL}

  14.3.1:
    title: Summary of Adverse Events and Device Incidents Overall and by Treatment Group
    kind: counts
    dataset: ADAE
    population: SAFFL
    by: TRTA
    total: Overall
    count: both
    rows:
      - {label: Any Adverse Event, total_only: true}
      - {label: Any Serious Adverse Event, where: AESER == "Y", total_only: true}
      - where: TRTEMFL == "Y"
        rows:
          - {label: Any Treatment Emergent Adverse Event (TEAE)}
          - {label: Any Serious TEAE, where: AESER == "Y"}
          - {label: Any Oral TEAE, where: AEORAL == "Y"}
          - {label: Any Product Related TEAE, where: AEREL == "RELATED"}
    footnotes:
      - Percentages are of the subjects who received the product.
      - Device-related events and device incidents are not shown, as the data do not hold them.

  # The plan's 16.1.9 files are SAS's output. These are the residual plots that it would hold.
  16.1.9.1: &plots1
    title: Residual Plots of Surface Microhardness Recovery (%SMHR) at 4 Hours
    kind: residuals
    analyses: [mixed]
    parameters: [SMHR]
    timepoints: [4 HOURS]
  16.1.9.2: {<<: *plots1, population: PPROTFL}

  16.1.9.3: &plots3
    title: Residual Plots of Surface Microhardness Recovery (%SMHR) at 12 Hours
    kind: residuals
    analyses: [mixed]
    parameters: [SMHR]
    timepoints: [12 HOURS]
  16.1.9.4: {<<: *plots3, population: PPROTFL}

  16.1.9.5: &plots5
    title: Residual Plots of Relative Erosion Resistance (%RER) at 4 Hours
    kind: residuals
    analyses: [mixed]
    parameters: [RER]
    timepoints: [4 HOURS]
  16.1.9.6: {<<: *plots5, population: PPROTFL}

  16.1.9.7: &plots7
    title: Residual Plots of Relative Erosion Resistance (%RER) at 12 Hours
    kind: residuals
    analyses: [mixed]
    parameters: [RER]
    timepoints: [12 HOURS]
  16.1.9.8: {<<: *plots7, population: PPROTFL}

  16.1.9.9: &plots9
    title: Residual Plots of Acid Resistance Ratio (ARR) at 4 Hours
    kind: residuals
    analyses: [mixed]
    parameters: [ARR]
    timepoints: [4 HOURS]
  16.1.9.10: {<<: *plots9, population: PPROTFL}

  16.1.9.11: &plots11
    title: Residual Plots of Acid Resistance Ratio (ARR) at 12 Hours
    kind: residuals
    analyses: [mixed]
    parameters: [ARR]
    timepoints: [12 HOURS]
  16.1.9.12: {<<: *plots11, population: PPROTFL}

  16.1.9.13:
    title: Residual Plots of Enamel Fluoride Uptake (EFU) at 4 Hours
    kind: residuals
    analyses: [geometric]
    parameters: [EFU]
    timepoints: [4 HOURS]

  16.1.9.14:
    title: Residual Plots of Enamel Fluoride Uptake (EFU) at 12 Hours
    kind: residuals
    analyses: [geometric]
    parameters: [EFU]
    timepoints: [12 HOURS]

  16.2.1:
    title: Subject Disposition
    kind: listing
    keys: &subject [{value: SUBJID, label: ID}]
    columns:
      - {value: AGE, label: Age / Sex / Race / Ethnicity, below: [SEX, RACE, ETHNIC]}
      - &visits
        label: Visit Dates
        value: '"V1: " + text(min(SV, SVSTDTC, VISITNUM == 1))'
        below:
          - {label: V2, value: 'min(SV, SVSTDTC, VISITNUM == 2)'}
          - {label: V3, value: 'min(SV, SVSTDTC, VISITNUM == 3)'}
          - {label: V4, value: 'min(SV, SVSTDTC, VISITNUM == 4)'}
          - {label: V5, value: 'min(SV, SVSTDTC, VISITNUM == 5)'}
          - {label: V6, value: 'min(SV, SVSTDTC, VISITNUM == 6)'}
          - {label: V7, value: 'min(SV, SVSTDTC, VISITNUM == 7)'}
      - &sequence {value: TRTSEQP, label: Treatment Sequence Group}
      - {value: ITTFL, label: ITT / SAF / PP, below: [SAFFL, PPROTFL]}
      - {value: EOSSTT == "COMPLETED", label: Completer}
      - {value: DCSREAS, label: Reason for Discontinuation}
      - {value: EOSDT if EOSSTT == "DISCONTINUED" else None, label: Date of Discontinuation}

  16.2.2:
    <<: &listing {kind: listing, population: ITTFL, keys: *subject}
    title: Protocol Deviations
    dataset: ADDV
    columns:
      - *visits
      - *sequence
      - {value: DVSTDTC, label: Date of PD}
      - {value: DVTERM, label: Protocol Deviation (PD)}
      - {value: DVCAT == "IMPORTANT", label: Important PD}
      - {value: PPEXCL == "Y", label: Excludes Data from PP Analysis / Visit, below: [VISIT]}

  16.2.3:
    <<: *listing
    title: Exclusions from Efficacy Analysis
    where: PPROTFL == "N" or SAFFL == "N" or any(ADDV, PPEXCL == "Y")
    columns:
      - *sequence
      - label: Period 1 Excluded from PP Analysis for
        value: first(ADDV, DVTERM, PPEXCL == "Y" and surely(VISITNUM == 1 or APERIOD == 1))
      - label: Period 2 Excluded from PP Analysis for
        value: first(ADDV, DVTERM, PPEXCL == "Y" and surely(VISITNUM == 1 or APERIOD == 2))
      - label: Period 3 Excluded from PP Analysis for
        value: first(ADDV, DVTERM, PPEXCL == "Y" and surely(VISITNUM == 1 or APERIOD == 3))
      - {value: PPROTRS, label: Excluded from PP Population for}
      - {value: SAFRS, label: Excluded from Safety Population for}
    footnotes: [A period's first excluding deviation is shown; Listing 16.2.2 has them all.]

  16.2.7.1:
    <<: *listing
    title: Adverse Events
    dataset: ADAE
    columns:
      - *visits
      - *sequence
      - {value: AETERM, label: AE Description}
      - {value: AESTDTC, label: AE Start / Stop, below: [AEENDTC]}
      - {value: TRTEMFL == "Y", label: TEAE / Last Study Product Used, below: [TRTA]}
      - value: AESER
        label: Serious / Severity / Related / Oral
        codes: {Y: Serious, N: Not Serious}
        below: [AESEV, AEREL, {value: AEORAL, codes: {Y: Oral, N: Not Oral}}]
      - {value: AEOUT, label: Outcome / Action, below: [AEACN]}
      - {value: DCSREAS == "ADVERSE EVENT", label: Subject Withdrew for an AE}
