# The public data sets. The classes in presets.py say what each key means.

movielens_100k:
  kind: ratings
  credit: GroupLens Research (Harper and Konstan, 2015)
  terms: Research use with acknowledgement; no redistribution or commercial use without permission
  url: https://files.grouplens.org/datasets/movielens/ml-100k.zip
  folder: ml-100k
  archive: ml-100k.zip
  forms:
    - u.data: {separator: "\t", header: false}
  rows: 100_000
  checksums:
    u.data: sha256:06416e597f82b7342361e41163890c81036900f418ad91315590814211dca490
  checksums_official: true

movielens_1m:
  kind: ratings
  credit: GroupLens Research (Harper and Konstan, 2015)
  terms: Research use with acknowledgement; no redistribution or commercial use without permission
  url: https://files.grouplens.org/datasets/movielens/ml-1m.zip
  folder: ml-1m
  archive: ml-1m.zip
  forms:
    - ratings.dat: {separator: "::", header: false}
    - ratings-no-timestamps.csv: {}
  rows: 1_000_209
  checksums:
    ratings.dat: md5:a89aa3591bc97d6d4e0c89459ff39362
  checksums_official: true

movielens_latest_small:
  kind: ratings
  credit: GroupLens Research (Harper and Konstan, 2015)
  terms: Research use with acknowledgement; redistribution on the same terms; commercial use needs permission
  url: https://files.grouplens.org/datasets/movielens/ml-latest-small.zip
  folder: ml-latest-small
  archive: ml-latest-small.zip
  forms:
    - ratings.csv: {}
  rows: 100_836
  checksums:
    ratings.csv: sha256:aa289ca83157595d0df6aea1be6a4ded676ddc4385472e8313a8ed9805352646

jester:
  kind: ratings
  credit: Goldberg, Roeder, Gupta and Perkins, Eigentaste (2001)
  terms: Free for research use when that paper is cited
  url: https://eigentaste.berkeley.edu/dataset/jester_dataset_1_1.zip
  folder: jester
  archive: jester_dataset_1_1.zip
  forms:
    - jester-data-1.csv: {header: false}
    - jester-data-1.xls: {header: false}
  file_pattern: jester-data-\d
  rows: 1_810_455
  checksums:
    jester_dataset_1_1.zip: sha256:cb7841756ded125b15f3d95c9f8241224065e96354c132a46ae4214deeab7615
  checksums_official: true
  matrix_unrated: 99

adult:
  kind: labelled
  credit: Becker and Kohavi, UCI Machine Learning Repository
  terms: CC BY 4.0 (unconfirmed)
  url: https://archive.ics.uci.edu/static/public/2/adult.zip
  folder: adult
  archive: adult.zip
  forms:
    - adult.data: {header: false}
      adult.test: {header: false, skip: 1}
  file_pattern: adult\.(data|test)
  rows: 48_842
  checksums:
    adult.data: sha256:5b00264637dbfec36bdeaab5676b0b309ff9eb788d63554ca0a249491c86603d
    adult.test: sha256:a2a9044bc167a35b2361efbabec64e89d69ce82d9790d2980119aac5fd7e9c05
  names: [age, workclass, fnlwgt, education, education-num, marital-status, occupation, relationship, race, sex,
    capital-gain, capital-loss, hours-per-week, native-country, income]
  column: income
  favourable: [">50K"]
  gameable: [age, education-num, capital-gain, capital-loss, hours-per-week]

german:
  kind: labelled
  credit: Hans Hofmann, UCI Machine Learning Repository
  terms: CC BY 4.0 (unconfirmed)
  url: https://archive.ics.uci.edu/static/public/144/statlog+german+credit+data.zip
  folder: german
  archive: statlog+german+credit+data.zip
  forms:
    - german.data: {separator: " ", header: false}
    - credit-g.arff: {}
  file_pattern: german\.data|credit-g
  rows: 1_000
  checksums:
    german.data: sha256:b21f3d81db8071257d5ff1deaeba1fd4303b62712e6fcc9715c7a86202cb5871
  names: [checking_status, duration, credit_history, purpose, credit_amount, savings_status, employment,
    installment_commitment, personal_status, other_parties, residence_since, property_magnitude, age,
    other_payment_plans, housing, existing_credits, job, num_dependents, own_telephone, foreign_worker, class]
  column: class
  favourable: ["1", good]
  gameable: [duration, credit_amount, age, existing_credits]

heloc:
  kind: labelled
  credit: FICO Explainable Machine Learning Challenge (2018)
  terms: FICO's own data licence, granted on request (unconfirmed)
  url: https://www.openml.org/t/361278 or https://community.fico.com/s/explainable-machine-learning-challenge
  manual: true
  folder: heloc
  archive: heloc.zip
  forms:
    - heloc-openml.csv: {}
    - heloc.arff: {}
    - heloc_dataset_v1.csv: {}
  file_pattern: heloc
  rows: 10_000
  column: RiskPerformance
  favourable: ["1", Good]
  gameable: [NumSatisfactoryTrades, NumInqLast6M, NetFractionRevolvingBurden, NumRevolvingTradesWBalance]

credit_card:
  kind: labelled
  credit: I-Cheng Yeh, UCI Machine Learning Repository (Yeh and Lien, 2009)
  terms: CC BY 4.0 (unconfirmed)
  url: https://archive.ics.uci.edu/static/public/350/default+of+credit+card+clients.zip
  folder: default-credit
  archive: default+of+credit+card+clients.zip
  forms:
    - default of credit card clients.csv: {skip: 1}
    - default of credit card clients.xls: {skip: 1}
  file_pattern: default of credit card clients
  rows: 30_000
  column: default payment next month
  favourable: ["0"]
  gameable: [BILL_AMT1, PAY_AMT1, PAY_AMT2, PAY_AMT3]

give_me_some_credit:
  kind: labelled
  credit: Kaggle competition Give Me Some Credit (2011)
  terms: The competition's rules; needs a Kaggle login (unconfirmed)
  url: https://www.kaggle.com/c/GiveMeSomeCredit/data
  manual: true
  folder: give-me-some-credit
  archive: GiveMeSomeCredit.zip
  forms:
    - cs-training.csv: {}
  file_pattern: cs-training
  rows: 150_000
  column: SeriousDlqin2yrs
  favourable: ["0"]
  gameable: [RevolvingUtilizationOfUnsecuredLines, DebtRatio, MonthlyIncome, NumberOfOpenCreditLinesAndLoans]

bank_marketing:
  kind: labelled
  credit: Moro, Laureano and Cortez (2011), UCI Machine Learning Repository
  terms: Public for research, citation requested; CC BY 4.0 (unconfirmed)
  url: https://archive.ics.uci.edu/static/public/222/bank+marketing.zip
  folder: bank-marketing
  archive: bank+marketing.zip
  inner_archive: bank.zip
  forms:
    - bank-full.csv: {separator: ";"}
  file_pattern: bank(-full)?\.csv
  rows: 45_211
  checksums:
    bank-full.csv: sha256:d1513ec63b385506f7cfce9f2c5caa9fe99e7ba4e8c3fa264b3aaf0f849ed32d
  column: "y"
  favourable: ["yes"]
  gameable: [balance, duration, campaign]

ebay_auctions:
  kind: values
  credit: Jank and Shmueli, Modeling Online Auctions (2010)
  terms: Unconfirmed; the merged edition needs a Kaggle login
  url: https://www.kaggle.com/onlineauctions/online-auctions-dataset
  manual: true
  folder: ebay-auctions
  archive: online-auctions-dataset.zip
  forms:
    - auction.csv: {}
  rows: 10_681
  column: bid
